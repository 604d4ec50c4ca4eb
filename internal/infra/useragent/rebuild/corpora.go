package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/oselia-platform/oselia/internal/infra/useragent"
)

// The corpora, which models/README.md credits.
var npmPackages = []string{"crawler-user-agents@1.60.0", "top-crawler-agents@1.0.35", "user-agents@2.1.198", "top-user-agents@2.1.138"}

const debianPackage = "uap-core"

// sample is a labelled string. Family, if it has one, names the program that sent it.
type sample struct {
	header, label, family string
}

// fetch unpacks whatever is not in dir yet, with npm and apt as the machine has them set up.
func fetch(ctx context.Context, dir string) error {
	scripts := map[string]string{debianPackage: `apt-get download -qq "$0" && dpkg-deb -x ./*.deb .`}
	for _, name := range npmPackages {
		scripts[name] = `tar -xzf "$(npm pack --silent "$0")" --strip-components 1`
	}
	for name, script := range scripts {
		folder := filepath.Join(dir, name)
		if _, err := os.Stat(folder); err == nil {
			continue
		}
		fmt.Fprintln(os.Stderr, "fetching", name)
		cmd := exec.CommandContext(ctx, "sh", "-ec", script, name) //nolint:gosec // both are constants
		cmd.Dir, cmd.Stderr = folder+".part", os.Stderr
		if err := errors.Join(os.RemoveAll(cmd.Dir), os.MkdirAll(cmd.Dir, 0o750), cmd.Run()); err != nil {
			return fmt.Errorf("fetch %s: %w", name, err)
		}
		if err := os.Rename(cmd.Dir, folder); err != nil {
			return err
		}
	}
	return nil
}

type uapCases struct {
	Cases []struct {
		Header string `yaml:"user_agent_string"`
		Family string
	} `yaml:"test_cases"`
}

// load labels the corpora. A string that two of them have keeps its first label.
func load(dir string) (samples []sample, err error) {
	read := func(decode func([]byte, any) error, into any, path ...string) {
		raw, readErr := os.ReadFile(filepath.Join(dir, filepath.Join(path...))) //nolint:gosec // our own folder
		err = errors.Join(err, readErr, decode(raw, into))
	}
	seen := map[string]bool{}
	add := func(header, label, family string) {
		if header = useragent.Clip(header); label != "" && !seen[header] {
			seen[header], samples = true, append(samples, sample{header: header, label: label, family: strings.Join(useragent.Words(family), "")})
		}
	}

	var bots []struct {
		Pattern         string
		Instances, Tags []string
	}
	read(json.Unmarshal, &bots, npmPackages[0], "crawler-user-agents.json")
	for _, bot := range bots {
		label := useragent.Crawler
		if slices.ContainsFunc(bot.Tags, func(tag string) bool { return slices.Contains(toolTags, tag) }) && !crawlerName.MatchString(bot.Pattern) {
			label = useragent.Tool
		}
		for _, header := range bot.Instances {
			add(header, label, bot.Pattern)
		}
	}
	var crawlers, browsers []string
	read(json.Unmarshal, &crawlers, npmPackages[1], "index.json")
	for _, header := range crawlers {
		add(header, useragent.Crawler, "")
	}
	var visits []struct{ UserAgent string }
	read(json.Unmarshal, &visits, npmPackages[2], "dist", "user-agents.json")
	read(json.Unmarshal, &browsers, npmPackages[3], "src", "index.json")
	for _, visit := range visits {
		browsers = append(browsers, visit.UserAgent)
	}
	for _, header := range browsers {
		add(header, labelOfDevice(header), "")
	}
	for _, file := range []string{"tests/test_ua.yaml", "test_resources/pgts_browser_list.yaml", "tests/test_device.yaml", "tests/test_os.yaml"} {
		var uap uapCases
		read(yaml.Unmarshal, &uap, debianPackage, "usr/share/uap-core", file)
		for _, c := range uap.Cases {
			switch {
			case !strings.Contains(file, "device") && !strings.Contains(file, "_os"):
				add(c.Header, labelOfFamily(c.Family, c.Header), c.Family)
			case c.Family == "Spider":
				add(c.Header, useragent.Crawler, "")
			default:
				add(c.Header, labelOfDevice(c.Header), "")
			}
		}
	}
	return samples, err
}

// The corpora name programs and devices, and not our four labels. These rules, which a
// language model wrote, bridge that. What they cannot place is left out.
var (
	toolTags    = []string{"http-library", "browser-automation", "scanner"}
	crawlerName = regexp.MustCompile(`(?i)crawl|spider|bot\b|bot[_-]|robot|scraper|slurp|nutch|archiver|larbin|heritrix|seeker|indexer`)
	toolFamily  = families(`AHC|Apache-.*|.*HTTP-Java-Client|.*APT-HTTP|Axel|Boto3?|Go-.*|GuzzleHttp|HTTPClient|HTTrack|HeadlessChrome|Java.*|Jersey|JetS3t|` +
		`Node-oauth|OpenBSD ftp|OpenVAS Scanner|PhantomJS|PostmanRuntime|PyAMF|PycURL|Python.*|ReactorNetty|S3Gof3r|Scrapy|Vert\.x-WebClient|Wget|wget2|WhatWeb|WinHTTP|` +
		`akka-http|aria2|aws-.*|axios|curl|go-.*|got|http\.rb|ibm-cos-.*|lftp|libcurl.*|libwww-perl|lua-resty-http|masscan|minio-go|okhttp|rclone|reqwest|rusoto|s3fs|` +
		`scalaj-http|unirest-java|ureq|urlgrabber`)
	appFamily = families(`1Password|Adobe.*|Airmail|AnyConnect|Apple Mail|Apple Watch App|Arc(GIS|Map).*|.* for (ArcGIS|iPad|iPhone)|Box.*|CFNetwork|Cyberduck|DAVdroid|` +
		`Electron|ESPN|Evolution|Facebook( Messenger)?|Flipboard.*|GlobalProtect|.* Desktop Client|Instagram|LINE|Lotus Notes|MacAppStore|MacOutlook|Nextcloud|OktaMobile|` +
		`Outlook.*|Owncloud|Pandora|Pinterest|Postbox|QGIS|Skype|Snapchat|Spotify|Superhuman|The Bat!|Thunderbird|TopBuzz|Twitter|Windows Live Mail|Word|iTunes|kmail2`)
	browserFamily = families(`.*Browser.*|Chrom(e|ium).*|Firefox.*|IE( .*)?|Opera.*|Edge.*|(Mobile )?Safari.*|Samsung Internet|Amazon Silk|Android|Avant|AvantGo|Basilisk|` +
		`BlackBerry WebKit|Bon Echo|Brave|Camino|Chimera|Coc Coc|Comodo Dragon|Conkeror|Dillo|Dolfin|Dolphin|DuckDuckGo Mobile|E?Links|Epiphany|Galeon|IBrowse|IceCat|` +
		`Iron|K-Meleon|Kindle|Konqueror|Lunascape|Lynx|Maxthon|Midori|Minimo|MyIE2|NCSA Mosaic|NetFront.*|Netscape|Obigo|OmniWeb|Openwave|Otter|Pale Moon|Phoenix|` +
		`Puffin|QupZilla|Rekonq|Shiira|Sleipnir|Vivaldi|Waterfox|Whale|iCab|iRider|qutebrowser`)

	inApp        = regexp.MustCompile(`FBAN|FB_IAB|Instagram|MicroMessenger|Line/|Snapchat|Electron/|Dalvik|CFNetwork|WhatsApp`)
	browserSign  = regexp.MustCompile(`(?i)^(mozilla|opera|docomo|ucweb|juc|hbbtv|w3m|kddi|softbank|vodafone)|browser|midp|netfront|obigo|\bwap|opera|msie`)
	appSign      = regexp.MustCompile(`(?i)android|iphone|ipad|\bios\b|darwin|windows phone|blackberry|symbian|s60`)
	smallBrowser = regexp.MustCompile(`(?i)^(w3m|NetSurf|Emacs-W3|amaya|Amiga|retawq|xChaos_Arachne|SonyEricsson|SIE-|DoCoMo)`)
	oldGecko     = regexp.MustCompile(`^Mozilla/5\.0 \([^()]*rv:[^()]*\) Gecko/\d+`)
)

func families(names string) *regexp.Regexp { return regexp.MustCompile(`^(` + names + `)$`) }

func labelOfFamily(family, header string) string {
	switch {
	case toolFamily.MatchString(family):
		return useragent.Tool
	case crawlerName.MatchString(family):
		return useragent.Crawler
	case appFamily.MatchString(family):
		return useragent.App
	case crawlerName.MatchString(header):
		return ""
	case browserFamily.MatchString(family), oldGecko.MatchString(header), smallBrowser.MatchString(header):
		return useragent.Browser
	}
	return ""
}

// labelOfDevice is for a string from a person's device.
func labelOfDevice(header string) string {
	switch {
	case crawlerName.MatchString(header) && !strings.Contains(strings.ToLower(header), "cubot"):
		return ""
	case inApp.MatchString(header):
		return useragent.App
	case browserSign.MatchString(header):
		return useragent.Browser
	case appSign.MatchString(header):
		return useragent.App
	}
	return ""
}
