package risk_test

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/risk"
	"github.com/oselia-platform/oselia/internal/infra/fasttext"
	"github.com/oselia-platform/oselia/internal/infra/learn"
)

const attackTypes = "__label__нормальний " + chrome + "\n__label__нормальний " + firefox + "\n__label__sqli sqlmap/1.7 ' OR 1=1 --\n__label__sqli UNION SELECT password\n" +
	"__label__xss <script>alert(1)</script>\n__label__xss <img onerror=alert(1)>\n"

func (w *workspace) upload(request string, body []byte) func(int) risk.Model {
	reply := w.admin.Do(request, body, "Content-Type", "application/octet-stream")
	return func(status int) (m risk.Model) {
		w.t.Helper()
		reply.Expect(status).Decode(&m)
		return m
	}
}

func modelFile(t *testing.T, kind fasttext.Kind) []byte {
	o := fasttext.Defaults(kind)
	o.Dim, o.Buckets, o.MaxN, o.MinCount, o.Epochs, o.Rate = 8, 20_000, 4, 1, 300, 0.3
	m, err := fasttext.Train(t.Context(), strings.NewReader(attackTypes), o)
	if err != nil {
		t.Fatal(err)
	}
	var file bytes.Buffer
	_ = m.Write(&file)
	return file.Bytes()
}

func TestATenantsOwnModelCountsInTheScoreUntilItIsRolledBack(t *testing.T) {
	w := setUp(t)
	w.settle()
	probe := func() float64 { s := w.assess(kyiv, "UNION SELECT password").Score; return math.Log(s / (1 - s)) }
	plain, file := probe(), modelFile(t, fasttext.Supervised)
	uploaded, trained := w.upload("POST /risk/models?name=types", file)(201), w.upload("POST /risk/trainings", []byte("\ufeff"+attackTypes))(201)
	path := func(m risk.Model) string { return " /risk/models/" + m.ID.String() }
	expect := func(added float64) {
		t.Helper()
		if got := probe() - plain; math.Abs(got-added) > 0.3 {
			t.Errorf("the model adds %v, not %v", got, added)
		}
	}
	w.admin.Do("PATCH"+path(uploaded), object{"weights": object{"sqli": 6, "нормальний": -1}}).Expect(200)
	w.admin.Do("PATCH"+path(trained), object{"weights": object{"sqli": 3}}).Expect(200)
	w.admin.Do("PATCH"+path(trained), object{"weights": object{"other": 3}}).ExpectProblem(422, "bad_weight")
	expect(0)
	w.admin.Do("PUT"+path(uploaded)+"/active", nil).Expect(200)
	expect(6)

	// The flag follows the last label, its count and its type.
	quantised := bytes.Clone(file)
	quantised[bytes.LastIndex(file, []byte("__label__xss\x00"))+len("__label__xss")+10] = 1
	for cause, bad := range map[string][]byte{"truncated": file[:len(file)/2], "quantised": quantised, "no labels": modelFile(t, fasttext.SkipGram), "not a fastText": []byte(attackTypes)} {
		if reply := w.admin.Do("POST /risk/models", bad).ExpectProblem(422, "bad_model"); !strings.Contains(reply.Text("details.cause"), cause) {
			t.Errorf("want %q in %s", cause, reply)
		}
	}
	w.admin.Do("POST /risk/models", make([]byte, risk.MaxModelSize+1)).Expect(413)
	w.admin.Do("POST /risk/trainings", chrome+"\n"+firefox).ExpectProblem(422, "bad_examples")
	w.admin.Do("DELETE"+path(uploaded), nil).ExpectProblem(409, "model_active")
	expect(6)

	w.admin.Do("PUT"+path(trained)+"/active", nil).Expect(200)
	expect(3)
	w.admin.Do("DELETE"+path(trained)+"/active", nil).Expect(200)
	expect(6)
	w.admin.Do("DELETE"+path(uploaded)+"/active", nil).Expect(200)
	expect(0)

	var e learn.Evaluation
	w.admin.Do("POST /risk/tests?model_id="+trained.ID.String(), attackTypes+"__label__xss UNION SELECT password\n").Expect(200).Decode(&e)
	if e.Examples != 7 || e.Accuracy != 6.0/7 || e.Confusion[2][1] != 1 || len(e.Labels[0].ROC) == 0 {
		t.Errorf("got %+v", e)
	}
	if w.admin.Do("POST /risk/tests", "__label__browser "+chrome+"\n__label__tool curl/8.1\n").Expect(200).Text("accuracy") != "1" {
		t.Error("the shipped classifier fails its test")
	}
}

func TestVerdictsBecomeAModelThatAnAdminActivates(t *testing.T) {
	w := setUp(t)
	w.admin.Do("POST /risk/retrainings", nil).ExpectProblem(409, "too_few_verdicts")
	// The fraud is of low risk, and has only its browser to give it away.
	w.addPupils(1)
	w.expect(w.device(kyiv, chrome).signIn(), "done")
	w.expect(w.device(lviv, firefox).try(pupil(0), password), "done")
	w.sql(`INSERT INTO oselia_risk_decisions (tenant_id, id, user_id, time, event, score, level, outcome, shadow, completed, search, details, expires_at)
		SELECT tenant_id, (left(gen_random_uuid()::text, 34) || to_hex(16 + n))::uuid, user_id, time, event, score, level, outcome, shadow, completed, search, details, expires_at
		FROM oselia_risk_decisions, generate_series(1, 8) AS n`)
	for _, d := range w.decisions("q=lviv") {
		w.admin.Do("PUT /risk/decisions/"+d.ID.String()+"/verdict", object{"verdict": "fraud"}).Expect(200)
	}
	if examples := string(w.admin.Do("GET /risk/examples", nil).Expect(200).Body); strings.Count(examples, "__label__fraud @sign_in") != 9 || strings.Count(examples, "__label__fine") != 9 {
		t.Errorf("the examples are %s", examples)
	}

	m := w.upload("POST /risk/retrainings", nil)(201)
	var c risk.Comparison
	w.admin.Do("GET /risk/models/"+m.ID.String()+"/comparison", nil).Expect(200).Decode(&c)
	if m.Active || c.Fraud < 2 || c.Current.Caught != 0 || c.Candidate.Caught != c.Fraud || c.Candidate.Challenged != 0 || c.Evaluation.Accuracy != 1 {
		t.Errorf("got %+v", c)
	}
	w.admin.Do("PUT /risk/models/"+m.ID.String()+"/active", nil).Expect(200)
	if f := w.assess(lviv, firefox); f.Facts.Labels["fraud"] < 0.5 || !has(f.Reasons, "model") {
		t.Errorf("got %+v", f)
	}

	count := func() int { return len(w.admin.Do("GET /risk/models", nil).Texts("items.*.id")) }
	w.configure(object{"retrain_days": 3})
	w.configure(object{"retrain_days": 7})
	for week, want := range []int{2, 3, 4, 4} {
		w.after(4 * 24 * time.Hour)
		if w.after(3*24*time.Hour + time.Minute); count() != want {
			t.Fatalf("after week %d there are %d models", week+1, count())
		}
	}
	if !strings.Contains(w.admin.Do("GET /notifications", nil).String(), "retrained") || !has(w.assess(lviv, firefox).Reasons, "model") {
		t.Error("the admin was not told, or the active model is gone")
	}

	var agents app.List[risk.MappedAgent]
	if w.admin.Do("GET /risk/agents", nil).Expect(200).Decode(&agents); fmt.Sprint(len(agents.Items), agents.Items[1].Risky) != "2 9" {
		t.Errorf("the map has %+v", agents.Items)
	}
}
