package accounts

import (
	"context"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"html"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/bench/internal/pair"
)

const (
	keycloakVersion = "26.4.7"
	// socketLibrary lets the JDBC driver use PostgreSQL's Unix socket, as Oselia does.
	socketLibrary = "com.kohlschutter.junixsocket:junixsocket-%s:2.10.1"
	realmPath     = "/realms/" + slug + "/protocol/openid-connect"
)

// argon2 is a stored hash of Oselia's, taken apart.
type argon2 struct {
	memory, passes, lanes int
	salt, key             []byte
}

func parseArgon2(hash string) (a argon2, err error) {
	var salt, key string
	_, err = fmt.Sscanf(strings.ReplaceAll(hash, "$", " "), " argon2id v=19 m=%d,t=%d,p=%d %s %s",
		&a.memory, &a.passes, &a.lanes, &salt, &key)
	var saltErr, keyErr error
	a.salt, saltErr = base64.RawStdEncoding.DecodeString(salt)
	a.key, keyErr = base64.RawStdEncoding.DecodeString(key)
	return a, errors.Join(err, saltErr, keyErr)
}

// keycloak is an installation with one realm.
type keycloak struct {
	*pair.Process
	rig      *pair.Rig
	database pair.Database
	hash     argon2
	// home is the distribution, and env names its JDK.
	home, address, secret string
	env                   []string
}

func installKeycloak(ctx context.Context, r *pair.Rig, hash argon2) (k *keycloak, err error) {
	tools := filepath.Join(r.Root, ".tools", "peers")
	k = &keycloak{rig: r, hash: hash, home: filepath.Join(tools, "keycloak-"+keycloakVersion), secret: rand.Text()}
	java, err := findJava(ctx, tools)
	if err != nil {
		return nil, err
	}
	version, err := exec.CommandContext(ctx, java, "--version").Output() //nolint:gosec // found just above
	if err != nil {
		return nil, err
	}
	r.Versions["Keycloak"] = keycloakVersion
	r.Versions["Java"], _, _ = strings.Cut(string(version), "\n")
	k.env = []string{"JAVA=" + java, "PATH=" + os.Getenv("PATH"), "JAVA_OPTS_KC_HEAP=" + os.Getenv("JAVA_OPTS_KC_HEAP")}
	if err := k.build(ctx, tools); err != nil {
		return nil, fmt.Errorf("install Keycloak: %w", err)
	}
	k.database, err = r.Database(ctx, "keycloak")
	return k, err
}

// findJava prefers OpenJDK 21, which Keycloak recommends, to the machine's own.
func findJava(ctx context.Context, tools string) (string, error) {
	dir := filepath.Join(tools, "openjdk-21")
	java := filepath.Join(dir, "bin", "java")
	if _, err := os.Stat(java); err == nil {
		return java, nil
	} else if _, err := exec.LookPath("micromamba"); err != nil {
		return exec.LookPath("java")
	}
	pair.Progress("Installing OpenJDK 21.")
	return java, execute(ctx, "micromamba", "create", "--yes", "--quiet", "--prefix", dir,
		"--override-channels", "--channel", "conda-forge", "openjdk=21")
}

func execute(ctx context.Context, program string, args ...string) error {
	output, err := exec.CommandContext(ctx, program, args...).CombinedOutput() //nolint:gosec // an installer
	if err != nil {
		return fmt.Errorf("%s: %w: %s", program, err, output[max(0, len(output)-1000):])
	}
	return nil
}

// build fetches the distribution with Maven and optimizes it, once.
func (k *keycloak) build(ctx context.Context, tools string) error {
	built := filepath.Join(k.home, "built")
	if _, err := os.Stat(built); err == nil {
		return nil
	}
	pair.Progress("Installing Keycloak.")
	fetch := func(artifact, into string) error {
		return execute(ctx, "mvn", "--quiet", "--batch-mode", "dependency:copy",
			"-Dartifact="+artifact, "-DoutputDirectory="+into)
	}
	if err := fetch("org.keycloak:keycloak-quarkus-dist:"+keycloakVersion+":tar.gz", k.rig.Dir); err != nil {
		return err
	}
	archive := filepath.Join(k.rig.Dir, "keycloak-quarkus-dist-"+keycloakVersion+".tar.gz")
	if err := errors.Join(os.MkdirAll(tools, 0o750), execute(ctx, "tar", "-xzf", archive, "-C", tools)); err != nil {
		return err
	}
	for _, part := range []string{"common", "native-common"} {
		if err := fetch(fmt.Sprintf(socketLibrary, part), filepath.Join(k.home, "providers")); err != nil {
			return err
		}
	}
	if _, _, err := k.rig.Finish(ctx, k.command(nil, "build", "--db=postgres", "--health-enabled=true")); err != nil {
		return err
	}
	return os.WriteFile(built, nil, 0o600)
}

func (k *keycloak) command(env []string, args ...string) pair.Command {
	program := filepath.Join(k.home, "bin", "kc.sh")
	return pair.Command{Args: append([]string{program}, args...), Env: append(env, k.env...), Dir: k.rig.Dir}
}

// start returns the time to the first good answer of /health/ready.
func (k *keycloak) start(ctx context.Context) (ready time.Duration, err error) {
	management, managementErr := pair.FreeAddress(ctx)
	if k.address, err = pair.FreeAddress(ctx); err != nil || managementErr != nil {
		return 0, errors.Join(err, managementErr)
	}
	port := func(address string) string {
		_, port, _ := net.SplitHostPort(address) // a listener gave it
		return port
	}
	env := []string{
		"KC_BOOTSTRAP_ADMIN_USERNAME=admin", "KC_BOOTSTRAP_ADMIN_PASSWORD=" + k.secret,
		"KC_DB_USERNAME=" + k.database.User,
		"KC_DB_URL=jdbc:postgresql://localhost/" + k.database.Name + "?" + url.Values{
			"socketFactory":    {"org.newsclub.net.unix.AFUNIXSocketFactory$FactoryArg"},
			"socketFactoryArg": {filepath.Join(k.database.SocketDir, ".s.PGSQL.5432")}, "sslmode": {"disable"},
		}.Encode(),
	}
	const setting = "--spi-password-hashing--argon2--"
	k.Process, err = k.rig.Start(k.command(env, "start", "--optimized", "--cache=local",
		"--hostname=http://"+host, "--proxy-headers=xforwarded", "--http-enabled=true", "--http-host=127.0.0.1",
		"--http-port="+port(k.address), "--http-management-port="+port(management),
		"--db-pool-initial-size=16", "--db-pool-min-size=16", "--db-pool-max-size=40",
		fmt.Sprint(setting, "memory=", k.hash.memory), fmt.Sprint(setting, "iterations=", k.hash.passes),
		fmt.Sprint(setting, "parallelism=", k.hash.lanes)))
	if err != nil {
		return 0, err
	}
	return k.Await(ctx, func() error {
		_, err := pair.Fetch(ctx, management, pair.Request{Path: "/health/ready"}, http.StatusOK)
		return err
	})
}

// credential gives a user the very hash that Oselia's have.
func (k *keycloak) credential() object {
	one := func(n int) []string { return []string{strconv.Itoa(n)} }
	return object{
		"type": "password", "secretData": encode(object{"value": k.hash.key, "salt": k.hash.salt}),
		"credentialData": encode(object{
			"algorithm": "argon2", "hashIterations": k.hash.passes, "additionalParameters": object{
				"type": []string{"id"}, "version": []string{"1.3"}, "hashLength": one(len(k.hash.key)),
				"memory": one(k.hash.memory), "parallelism": one(k.hash.lanes),
			},
		}),
	}
}

// checkHashes fails if a sign-in has replaced a hash, as Keycloak does when its own settings differ.
func (k *keycloak) checkHashes(ctx context.Context, people int) error {
	var kept int
	key := base64.StdEncoding.EncodeToString(k.hash.key)
	err := k.rig.Scan(ctx, k.database.Name, "SELECT count(*) FROM credential WHERE secret_data LIKE '%"+key+"%'", &kept)
	if err == nil && kept != people {
		return fmt.Errorf("only %d of Keycloak's %d users still have Oselia's hash", kept, people)
	}
	return err
}

// issuer creates the realm, with the people and a client for each algorithm.
func (k *keycloak) issuer(ctx context.Context, people []*person) (*issuer, error) {
	i := &issuer{
		address: k.address, grantPath: realmPath + "/token", keysPath: realmPath + "/certs",
		clients: map[string]client{}, visit: visitKeycloak,
		side: func(work pair.Work) pair.Side {
			return pair.Side{Name: "Keycloak", Processes: []*pair.Process{k.Process}, Work: work}
		},
	}
	i.direct = func(ctx context.Context, c *pair.Client, p *person) (tokens, error) {
		form := url.Values{"grant_type": {"password"}, "username": {p.email}, "password": {secretWord}}
		return i.grant(ctx, c, es256, form)
	}
	var users, registered []object
	for _, p := range people {
		users = append(users, object{
			"username": p.email, "email": p.email, "emailVerified": true, "firstName": "Some", "lastName": "Person",
			"enabled": true, "credentials": []object{k.credential()},
		})
	}
	for _, algorithm := range algorithms {
		i.clients[algorithm] = client{ID: algorithm, Secret: k.secret}
		registered = append(registered, object{
			"clientId": algorithm, "secret": k.secret, "redirectUris": []string{callback},
			"serviceAccountsEnabled": true, "directAccessGrantsEnabled": true,
			"attributes": object{
				"access.token.signed.response.alg": algorithm, "id.token.signed.response.alg": algorithm,
			},
		})
	}
	body, err := pair.Fetch(ctx, k.address, pair.Request{
		Method: http.MethodPost, Path: "/realms/master/protocol/openid-connect/token", ContentType: formType,
		Body: "grant_type=password&client_id=admin-cli&username=admin&password=" + k.secret,
	}, http.StatusOK)
	var admin tokens
	if err := errors.Join(err, json.Unmarshal(body, &admin)); err != nil {
		return nil, k.Explain(err)
	}
	_, err = pair.Fetch(ctx, k.address, pair.Request{
		Method: http.MethodPost, Path: "/admin/realms", Token: admin.Access, Body: encode(object{
			"realm": slug, "enabled": true, "sslRequired": "none", "accessTokenLifespan": 3600,
			"revokeRefreshToken": true, "refreshTokenMaxReuse": 0, "users": users, "clients": registered,
		}),
	}, http.StatusCreated)
	return i, k.Explain(err)
}

var formAction = regexp.MustCompile(`action="http://[^/]+([^"]+)"`)

// visitKeycloak fetches the sign-in page, and posts its form.
func visitKeycloak(ctx context.Context, c *pair.Client, p *person, query url.Values) error {
	page, err := p.do(ctx, c, pair.Request{Path: realmPath + "/auth?" + query.Encode()}, http.StatusOK)
	if err != nil {
		return err
	}
	action := formAction.FindSubmatch(page)
	if action == nil {
		return errors.New("the sign-in page has no form")
	}
	_, err = p.do(ctx, c, pair.Request{
		Method: http.MethodPost, Path: html.UnescapeString(string(action[1])), ContentType: formType,
		Body: url.Values{"username": {p.email}, "password": {secretWord}}.Encode(),
	}, http.StatusFound)
	return err
}
