package useragent_test

import (
	"os"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/oselia-platform/oselia/internal/infra/useragent"
)

const (
	chrome  = "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36"
	firefox = "Mozilla/5.0 (X11; Linux x86_64; rv:143.0) Gecko/20100101 Firefox/143.0"
	iPhone  = "Mozilla/5.0 (iPhone; CPU iPhone OS 18_6 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/26.0 Mobile/15E148 Safari/604.1"
)

func TestTheShippedClassifier(t *testing.T) {
	reader := useragent.NewReader()
	for class, headers := range map[string][]string{
		useragent.Browser: {
			chrome, firefox, iPhone, chrome + " Edg/141.0.0.0", chrome + " OPR/120.0.0.0", "Lynx/2.9.0 libwww-FM/2.14 SSL-MM/1.4.1 GNUTLS/3.8.3",
			"w3m/0.5.3+git20230121", "Mozilla/4.0 (compatible; MSIE 6.0; Windows NT 5.1; SV1)", "Opera/9.80 (J2ME/MIDP; Opera Mini/9.80; U; uk) Presto/2.5.25 Version/10.54",
			"Mozilla/5.0 (Linux; Android 13; CUBOT KingKong 9) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/139.0.0.0 Mobile Safari/537.36",
			"Mozilla/5.0 (Mobile; Nokia_8110_4G; rv:48.0) Gecko/48.0 Firefox/48.0 KAIOS/2.5", "Mozilla/5.0 (PlayStation; PlayStation 5/2.26) AppleWebKit/605.1.15 (KHTML, like Gecko)",
		},
		useragent.App: {"Dalvik/2.1.0 (Linux; U; Android 15; Pixel 9 Build/AP4A.250105.002)", "Kazka/4.2 CFNetwork/3826.500.111 Darwin/24.4.0"},
		useragent.Crawler: {
			"Mozilla/5.0 (compatible; Googlebot/2.1; +http://www.google.com/bot.html)", "Mozilla/5.0 (compatible; NeverSeenBot/0.3; +https://example.org/about)",
			chrome + " (compatible; ZirkaSpider/1.0; +https://example.org)",
		},
		useragent.Tool: {
			"curl/8.14.1", "Wget/1.25.0", "python-requests/2.32.5", "Python-urllib/3.13", "Go-http-client/2.0", "sqlmap/1.9#stable (https://sqlmap.org)",
			strings.Replace(chrome, "Chrome", "HeadlessChrome", 1), "",
		},
	} {
		for _, header := range headers {
			if got := reader.Read(header); got.Class != class {
				t.Errorf("%q is taken for %s (%.2f automated), not %s", header, got.Class, got.Automated, class)
			}
		}
	}
	if info, err := os.Stat("models/classifier.bin"); err != nil || info.Size() > 4e6 {
		t.Errorf("the classifier must be at most 4 MB: %v, %v", info, err)
	}
}

func TestAnUpdateIsNearAndAnotherProgramIsFar(t *testing.T) {
	reader := useragent.NewReader()
	from := func(header string) float64 { return useragent.Distance(reader.Read(chrome), reader.Read(header)) }
	update, edge, other, tool := from(strings.Replace(chrome, "141", "142", 1)), from(chrome+" Edg/141.0"), from(firefox), from("curl/8.14.1")
	t.Log(update, edge, other, from(iPhone), tool)
	if update > 0.01 || edge <= update || other <= edge || other < 0.5 || tool < 0.9 {
		t.Errorf("an update is at %v, Edge %v, Firefox %v and curl %v", update, edge, other, tool)
	}
	if got := reader.Read(chrome); got.Name != "Chrome, Windows" || got.Device != "desktop" {
		t.Errorf("got %+v", got)
	}
}

func TestAnyHeaderIsRead(t *testing.T) {
	reader := useragent.NewReader()
	rapid.Check(t, func(t *rapid.T) {
		pieces := rapid.SliceOf(rapid.SampledFrom([]string{"(", ")", ";", "/", " ", "[", "Android", "Mozilla/5.0", "iPhone", "http://", "\xff", "\x00", "Браузер", "1.2"})).Draw(t, "pieces")
		a := reader.Read(strings.Repeat(strings.Join(pieces, ""), rapid.SampledFrom([]int{1, 1, 3000}).Draw(t, "times")))
		if text := a.Header + a.Name; !utf8.ValidString(text) || strings.Contains(text, "\x00") || utf8.RuneCountInString(a.Header) > useragent.MaxLength || a.Class == "" {
			t.Fatalf("got %+v", a)
		}
	})
}
