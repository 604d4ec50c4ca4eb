package local

import (
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/net/html"
)

const largestWheel = 16 << 20

// pipWheel is for a Python that has no pip. It is the last that runs on 3.9.
var pipWheel = file{path: "pip-26.0.1-py3-none-any.whl", sum: "bdb1b08f4274833d62c1aa29e20907365a2ceb950410df15fc9521bad440122b"}

// pipSettings say where pip looks for packages, by the names of its options.
type pipSettings map[string]string

// pipConfigFiles are in pip's order, in which a later one wins.
func pipConfigFiles() (files []string) {
	named := os.Getenv("PIP_CONFIG_FILE")
	if named == os.DevNull {
		return nil
	}
	for _, dir := range filepath.SplitList(cmp.Or(os.Getenv("XDG_CONFIG_DIRS"), "/etc/xdg")) {
		files = append(files, filepath.Join(dir, "pip/pip.conf"))
	}
	files = append(files, "/etc/pip.conf", "/Library/Application Support/pip/pip.conf")
	if exists(named) {
		return append(files, named)
	}
	home := os.Getenv("HOME")
	return append(files, filepath.Join(home, ".pip/pip.conf"),
		filepath.Join(cmp.Or(os.Getenv("XDG_CONFIG_HOME"), filepath.Join(home, ".config")), "pip/pip.conf"),
		filepath.Join(home, "Library/Application Support/pip/pip.conf"))
}

// readPipSettings lets [install] win over [global], and the environment over both.
func readPipSettings(files, environment []string) pipSettings {
	normal := func(name string) string {
		return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), "_", "-")
	}
	written, settings := map[string]string{}, pipSettings{}
	for _, name := range files {
		content, _ := os.ReadFile(name) //nolint:gosec // pip's own files, most of which are not there
		var section, key string
		for line := range strings.Lines(string(content)) {
			switch text := strings.TrimSpace(line); {
			case text == "", text[0] == '#', text[0] == ';':
			case text[0] == '[':
				section, key = text, ""
			case key != "" && (line[0] == ' ' || line[0] == '\t'):
				written[key] += " " + text
			case strings.ContainsAny(text, "=:"):
				at := strings.IndexAny(text, "=:")
				key = section + normal(text[:at])
				written[key] = text[at+1:]
			}
		}
	}
	for _, section := range []string{"[global]", "[install]"} {
		for key, value := range written {
			if name, within := strings.CutPrefix(key, section); within {
				settings[name] = strings.TrimSpace(value)
			}
		}
	}
	for _, variable := range environment {
		if name, value, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "PIP_") && value != "" {
			settings[normal(name[len("PIP_"):])] = value
		}
	}
	return settings
}

// places are folders, and pages with links.
func (s pipSettings) places() []string {
	places := strings.Fields(s["find-links"])
	if !slices.Contains([]string{"1", "true", "yes", "on"}, strings.ToLower(s["no-index"])) {
		for index := range strings.FieldsSeq(s["index-url"] + " " + s["extra-index-url"]) {
			places = append(places, strings.TrimRight(index, "/")+"/pip/")
		}
	}
	return places
}

func (s pipSettings) client() *http.Client {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	if proxy, err := url.Parse(s["proxy"]); err == nil && proxy.Host != "" {
		transport.Proxy = http.ProxyURL(proxy)
	}
	if bundle, err := os.ReadFile(s["cert"]); err == nil {
		transport.TLSClientConfig.RootCAs = x509.NewCertPool()
		transport.TLSClientConfig.RootCAs.AppendCertsFromPEM(bundle)
	}
	return &http.Client{Transport: transport, Timeout: 3 * time.Minute}
}

// findWheel returns it from the first place that has it with the right checksum.
func findWheel(ctx context.Context, client *http.Client, wheel file, places []string) ([]byte, error) {
	failures := []error{fmt.Errorf("found no %s", wheel.path)}
	for _, place := range places {
		content, err := wheelAt(ctx, client, wheel.path, place)
		if sum := fmt.Sprintf("%x", sha256.Sum256(content)); err == nil && sum == wheel.sum {
			return content, nil
		} else if err == nil {
			err = fmt.Errorf("a copy has the checksum %s, and not %s", sum, wheel.sum)
		}
		failures = append(failures, err)
	}
	return nil, errors.Join(failures...)
}

func wheelAt(ctx context.Context, client *http.Client, name, place string) ([]byte, error) {
	if !strings.HasPrefix(place, "http://") && !strings.HasPrefix(place, "https://") {
		return os.ReadFile(filepath.Join(strings.TrimPrefix(place, "file://"), name)) //nolint:gosec // the operator named it
	}
	index, err := url.Parse(place)
	if err != nil {
		return nil, errors.New("the address of pip's index is not a URL")
	}
	page, base, err := get(ctx, client, index)
	if err != nil {
		return nil, err
	}
	for tokens := html.NewTokenizer(strings.NewReader(string(page))); tokens.Next() != html.ErrorToken; {
		for _, attribute := range tokens.Token().Attr {
			if link, err := base.Parse(attribute.Val); attribute.Key == "href" && err == nil && path.Base(link.Path) == name {
				if link.Scheme == index.Scheme && link.Host == index.Host {
					link.User = index.User
				}
				content, _, err := get(ctx, client, link)
				return content, err
			}
		}
	}
	return nil, fmt.Errorf("%s does not list it", index.Host)
}

// get also returns where redirects led. Its errors name only the host, since an index's URL may hold a token.
func get(ctx context.Context, client *http.Client, address *url.URL) ([]byte, *url.URL, error) {
	request := &http.Request{Method: http.MethodGet, URL: address, Header: http.Header{"Accept": {"text/html, */*;q=0.1"}}}
	reply, err := client.Do(request.WithContext(ctx))
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", address.Host, errors.Unwrap(err))
	}
	defer func() { _ = reply.Body.Close() }()
	if reply.StatusCode != http.StatusOK {
		return nil, nil, fmt.Errorf("%s answered %s", address.Host, reply.Status)
	}
	content, err := io.ReadAll(io.LimitReader(reply.Body, largestWheel))
	return content, reply.Request.URL, err
}
