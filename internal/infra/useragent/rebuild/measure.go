package main

import (
	"context"
	"fmt"
	"regexp"

	"github.com/oselia-platform/oselia/internal/infra/useragent"
)

// keywords is the plain rule that the classifier is compared with.
var keywords = regexp.MustCompile(`(?i)bot|crawl|spider|slurp|scan|fetch|monitor|http|curl|wget|python|java|headless`)

// tally counts strings by their label and by whether they were taken for a bot.
type tally map[string]*[2]float64

func (t tally) add(label string, asBot bool, weight float64) {
	side := "people"
	if isBot(label) {
		side = "bots"
	}
	for _, key := range []string{label, side} {
		if t[key] == nil {
			t[key] = new([2]float64)
		}
		if t[key][1] += weight; asBot == isBot(label) {
			t[key][0] += weight
		}
	}
}

func (t tally) print(name string) {
	right := func(key string) float64 { return 100 * t[key][0] / t[key][1] }
	fmt.Printf("| %s | %.1f%% | %.1f%% | %.1f%% | %.1f%% | %.1f%% |\n", name, (right("people")+right("bots"))/2,
		right(useragent.Browser), right(useragent.App), right(useragent.Crawler), right(useragent.Tool))
}

// crossValidate tests each group with a model that has seen none of it.
func crossValidate(ctx context.Context, groups [][]sample) error {
	byShape, byString, rule, strings := tally{}, tally{}, tally{}, 0
	for fold := range folds {
		var training, test [][]sample
		for i, g := range groups {
			if i%folds == fold {
				test = append(test, g)
			} else {
				training = append(training, g)
			}
		}
		m, err := trainClassifier(ctx, training)
		if err != nil {
			return err
		}
		p := m.Predictor()
		for _, g := range test {
			for _, s := range g {
				label, _ := p.Best(useragent.Tokens(s.header))
				byShape.add(s.label, isBot(label), 1/float64(len(g)))
				byString.add(s.label, isBot(label), 1)
				rule.add(s.label, keywords.MatchString(s.header), 1/float64(len(g)))
				strings++
			}
		}
	}
	fmt.Printf("%d strings in %d shapes: %.0f of people, %.0f of bots. Put on the right side, bot or person:\n\n", strings, len(groups), rule["people"][1], rule["bots"][1])
	fmt.Println("| | Balanced accuracy | browser | app | crawler | tool |\n|---|---|---|---|---|---|")
	byShape.print("The classifier, each shape counted once")
	byString.print("The classifier, each string counted once")
	rule.print("A keyword rule, each shape counted once")
	return nil
}
