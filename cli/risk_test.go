package cli

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// alone runs a command that needs no installation, in this process.
func alone(t *testing.T, input string, args ...string) (printed string, ok bool) {
	var stdout, stderr bytes.Buffer
	p := &program{name: "oselia", env: func(string) string { return "" }, stdin: strings.NewReader(input), stdout: &stdout, stderr: &stderr}
	if p.run(t.Context(), args) != 0 {
		return stderr.String(), false
	}
	return stdout.String(), true
}

func saved(t *testing.T, name, content string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func expectOutput(t *testing.T, succeeds bool, pattern, input string, args ...string) {
	t.Helper()
	if printed, ok := alone(t, input, append([]string{"risk"}, args...)...); ok != succeeds || !regexp.MustCompile(pattern).MatchString(printed) {
		t.Errorf("%v gives %q, which should match %s", args, printed, pattern)
	}
}

func TestClassifyAnswersEveryLine(t *testing.T) {
	input := "\ufeffcurl/8.14.1\r\n\nMozilla/5.0 (X11; Linux x86_64; rv:143.0) Gecko/20100101 Firefox/143.0\n\xff\x00Бот\n" + strings.Repeat("x", 3<<20) + "\nGooglebot/2.1"
	expectOutput(t, true, `^tool\t[01]\.\d{6}\ntool\t.*\nbrowser\t.*\n\w+\t.*\n\w+\t.*\ncrawler\t.*\n$`, input, "classify")
	expectOutput(t, true, `^\{"label":"tool","labels":\{"app":`, "curl/8\n", "classify", "--json", "--all")
}

func TestAModelIsTrainedTestedAndKeptWhenTrainingFails(t *testing.T) {
	file := saved(t, "types.txt", "__label__атака ' OR 1=1\r\n__label__атака UNION SELECT\r\n\r\n__label__fine Mozilla Firefox\r\n")
	model := strings.TrimSuffix(file, "txt") + "bin"
	expectOutput(t, true, "Wrote .*types.bin", "", "train", file)
	expectOutput(t, false, "line 1 has no label", "", "train", saved(t, "plain.txt", "Mozilla\n"), "-o", model)
	expectOutput(t, true, `^атака\t0\.9`, "UNION SELECT\n", "classify", "--model", model)
	expectOutput(t, true, `3 examples, accuracy 1.000(?s:.*)атака +2 +1.000`, "", "test", file, "--model", model)
	expectOutput(t, false, "not a fastText model", "", "classify", "--model", file)

	expectOutput(t, true, "Wrote", "", "train", file, "--kind", "cbow", "--min-count", "1", "--dim", "3")
	expectOutput(t, true, `^\S+ \S+ \S+\n$`, "Firefox\n", "vectors", "--model", model)
	expectOutput(t, true, `^(\S+ +\S+\n){2}$`, "", "neighbours", "Firefox", "--count", "2", "--model", model)
	expectOutput(t, false, "has no labels", "", "classify", "--model", model)
}

func TestReplayReadsTheDasGroupLayout(t *testing.T) {
	const (
		header = "index,Login Timestamp,User ID,Round-Trip Time [ms],IP Address,Country,Region,City,ASN,User Agent String," +
			"Browser Name and Version,OS Name and Version,Device Type,Login Successful,Is Attack IP,Is Account Takeover\n"
		x = `"Mozilla/5.0 (Windows NT 10.0) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/79.0 Safari/537.36",Chrome 79,Windows 10,desktop,`
		y = `"Mozilla/5.0 (iPhone; CPU iPhone OS 13_4 like Mac OS X) Gecko/20150101 Firefox/20.0",Firefox 20,iOS 13.4,mobile,`
	)
	// The history of the worked example, a wrong password, and then two of its questions.
	file := header + strings.Repeat("0,2020-02-03 12:43:30.772,-4324475583306591935,,10.0.65.171,NO,-,-,29695,"+x+"True,False,False\n", 3) +
		strings.Repeat("3,2020-02-03 13:00:00.000,2,412.0,10.0.1.2,NO,Oslo,Oslo,500001,"+y+"True,False,False\n", 2) +
		"5,2020-02-03 14:00:00.000,3,,10.0.1.3,PL,-,-,3," + x + "True,False,False\n" + "6,2020-02-03 14:30:00.000,3,,10.9.1.3,PL,-,-,3," + x + "False,False,False\n" +
		"7,2020-02-04 03:00:00.000,-4324475583306591935,,10.0.1.9,US,-,-,9," + y + "True,True,True\n" +
		"8,2020-02-04 12:00:00.000,-4324475583306591935,,10.0.65.171,NO,-,-,29695," + x + "True,False,False\n"
	path := saved(t, "rba.csv", file)
	expectOutput(t, true, `factor\t10.6666666667\n10\t.*\tlow\tallow\t0.0802546461\n$`, "", "replay", path, "--each")
	expectOutput(t, true, `"rows":9,"failed":1,"ordinary":\{"allow":7,.*"takeovers":\{"allow":0,"factor":0,"strong":0,"deny":1\},"auc":1`, "",
		"replay", path, "--json", "--policy", saved(t, "draft.cel", "country == “US” ?\r\n'deny' : 'allow'"))
	for cause, changed := range map[string]string{
		"not a text file":            file + "\x00",
		`no column "IP Address"`:     strings.Replace(file, "IP Address", "Where", 1),
		"line 2: User ID: .*rounded": strings.Replace(file, "-4324475583306591935", "-4.32448E+18", 1),
		"line 2.* --dates day-first": strings.Replace(file, "2020-02-03", "02/03/2020", 1),
		"line 3: it is earlier":      strings.Replace(file, "2020-02-03", "2021-02-03", 1),
	} {
		expectOutput(t, false, cause, changed, "replay", "-")
	}
}
