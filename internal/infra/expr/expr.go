// Package expr runs tenants' policies: CEL expressions that choose one of a few words,
// at a bounded cost.
package expr

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/checker"
	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/operators"
)

const (
	// MaxLength is that of a policy, in characters.
	MaxLength = 4000
	// maxCost is in CEL's units, about one for each operation.
	maxCost = 20_000
	// maxSize is assumed of every string, list and map that a policy is given.
	maxSize = 400
)

// Language is a set of variables, and the words that a policy may choose.
type Language struct {
	env     *cel.Env
	choices []string
	words   map[string][]string
}

// NewLanguage takes a sample value of each variable, and panics on a type that it does not know.
// words has all that some strings can be, and all the keys that some maps have.
func NewLanguage(sample map[string]any, words map[string][]string, choices ...string) *Language {
	options := []cel.EnvOption{
		cel.CrossTypeNumericComparisons(true), cel.ParserRecursionLimit(100), cel.ParserExpressionSizeLimit(MaxLength), cel.ExtendedValidations(),
	}
	for name, value := range sample {
		options = append(options, cel.Variable(name, typeOf(value)))
	}
	env, err := cel.NewEnv(options...)
	if err != nil {
		panic(err)
	}
	return &Language{env, choices, words}
}

func typeOf(value any) *cel.Type {
	switch value.(type) {
	case bool:
		return cel.BoolType
	case int, int64:
		return cel.IntType
	case float64:
		return cel.DoubleType
	case string:
		return cel.StringType
	case time.Duration:
		return cel.DurationType
	case time.Time:
		return cel.TimestampType
	case []string:
		return cel.ListType(cel.StringType)
	case map[string]float64:
		return cel.MapType(cel.StringType, cel.DoubleType)
	}
	panic(fmt.Sprintf("a policy cannot take a %T", value))
}

// Policy is a compiled expression. It is safe for concurrent use.
type Policy struct {
	program cel.Program
	choices []string
}

// Compile says where a policy is wrong, or that it could cost too much.
func (l *Language) Compile(source string) (*Policy, error) {
	checked, issues := l.env.Compile(source)
	if issues.Err() != nil {
		first := issues.Errors()[0]
		return nil, fmt.Errorf("line %d, column %d: %s", max(1, first.Location.Line()), max(0, first.Location.Column())+1, strings.TrimSuffix(first.Message, " (in container '')"))
	}
	if !checked.OutputType().IsExactType(cel.StringType) {
		return nil, fmt.Errorf("it gives a %s, and must give one of %q", checked.OutputType(), l.choices)
	}
	root := checked.NativeRep().Expr()
	if err := cmp.Or(l.checkChoices(root), l.checkWords(root)); err != nil {
		return nil, err
	}
	cost, err := l.env.EstimateCost(checked, sizes{})
	if err != nil {
		return nil, err
	}
	if cost.Max > maxCost {
		return nil, fmt.Errorf("it costs too much: up to %d operations, where the limit is %d; nest fewer loops", cost.Max, maxCost)
	}
	program, err := l.env.Program(checked, cel.CostLimit(maxCost), cel.EvalOptions(cel.OptOptimize))
	return &Policy{program, l.choices}, err
}

// checkChoices finds a mistyped word in any branch, before anyone reaches it.
func (l *Language) checkChoices(e ast.Expr) error {
	switch {
	case e.Kind() == ast.LiteralKind:
		return oneOf(e.AsLiteral().Value(), l.choices)
	case e.Kind() == ast.CallKind && e.AsCall().FunctionName() == operators.Conditional:
		for _, branch := range e.AsCall().Args()[1:] {
			if err := l.checkChoices(branch); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkWords finds a comparison that can never hold, since a mistyped one would let people in.
func (l *Language) checkWords(root ast.Expr) (err error) {
	check := func(variable ast.Expr, word any) {
		words, closed := l.words[variable.AsIdent()]
		if text, isText := word.(string); closed && isText && !slices.Contains(words, text) && err == nil {
			err = fmt.Errorf("%s has no %.40q, only %q", variable.AsIdent(), text, words)
		}
	}
	checkLiterals := func(variable, other ast.Expr) {
		for _, e := range append([]ast.Expr{other}, other.AsList().Elements()...) {
			if e.Kind() == ast.LiteralKind {
				check(variable, e.AsLiteral().Value())
			}
		}
	}
	comparisons := []string{operators.Equals, operators.NotEquals, operators.In, operators.Index}
	ast.PreOrderVisit(root, ast.NewExprVisitor(func(e ast.Expr) {
		if e.Kind() == ast.SelectKind {
			check(e.AsSelect().Operand(), e.AsSelect().FieldName())
		} else if call := e.AsCall(); slices.Contains(comparisons, call.FunctionName()) {
			checkLiterals(call.Args()[0], call.Args()[1])
			checkLiterals(call.Args()[1], call.Args()[0])
		}
	}))
	return err
}

func oneOf(value any, choices []string) error {
	if word, _ := value.(string); !slices.Contains(choices, word) {
		return fmt.Errorf("it gives %.40q, and must give one of %q", word, choices)
	}
	return nil
}

type sizes struct{}

func (sizes) EstimateSize(checker.AstNode) *checker.SizeEstimate {
	return &checker.SizeEstimate{Max: maxSize}
}

func (sizes) EstimateCallCost(string, string, *checker.AstNode, []checker.AstNode) *checker.CallEstimate {
	return nil
}

// Choose runs the policy.
func (p *Policy) Choose(variables map[string]any) (string, error) {
	result, _, err := p.program.Eval(variables)
	if err != nil {
		return "", err
	}
	word, _ := result.Value().(string)
	return word, oneOf(word, p.choices)
}
