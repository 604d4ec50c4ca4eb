package cli

import (
	"cmp"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/platform"
)

// settings are the flags that every command takes.
type settings struct {
	config     platform.Config
	configFile string
	listen     string
	drainDelay time.Duration
	tls        tlsSettings
	telemetry  telemetrySettings
	logLevel   string
	json       bool
}

// A topic is a heading of the settings reference.
const topicKey = "topic"

func (p *program) declareSettings(all *pflag.FlagSet) {
	all.SortFlags = false
	topic := func(title string, declare func(flags *pflag.FlagSet)) {
		flags := &pflag.FlagSet{}
		declare(flags)
		flags.VisitAll(func(flag *pflag.Flag) { flag.Annotations = map[string][]string{topicKey: {title}} })
		all.AddFlagSet(flags)
	}
	c := &p.config
	topic("General", func(flags *pflag.FlagSet) {
		flags.StringVar(&p.configFile, "config", "", "a YAML `file` of settings (default "+defaultConfigFile+", if it exists)")
		flags.StringVar(&c.Data, "data", platform.DefaultData, "`folder` of the embedded database, the generated master key and caches")
		flags.StringVar(&p.logLevel, "log-level", "info", "the least `level` to log: debug, which has every request, info, warn or error")
		flags.BoolVar(&p.json, "json", false, "print the result, and the log, as JSON")
	})
	topic("Storage", func(flags *pflag.FlagSet) {
		flags.StringVar(&c.DatabaseURL, "database-url", "", "`URL` of an external PostgreSQL, whose role has CREATEDB and CREATEROLE (default the embedded one)")
		flags.IntVar(&c.MaxConnections, "max-connections", platform.DefaultMaxConnections, fmt.Sprint("the most database connections that this node opens, for all tenants; at least ", pg.MinConnections))
		flags.StringVar(&c.MasterKey, "master-key", "", "the master key: 32 bytes in `base64` (default one made in the data folder)")
		flags.StringVar(&c.MasterKeyFile, "master-key-file", "", "a `file` that holds the master key")
		flags.StringVar(&c.RedisURL, "redis-url", "", "`URL` of the Redis or Valkey through which several nodes share events and rate limits, such as redis://127.0.0.1:6379")
	})
	topic("Network", func(flags *pflag.FlagSet) {
		flags.StringVar(&p.listen, "listen", "127.0.0.1:8080", "`address` to serve on")
		flags.StringVar(&c.BaseURL, "base-url", "", "`URL` at which browsers reach the platform (default http://localhost:<port>, and for other commands the one last served)")
		flags.StringSliceVar(&c.TrustedProxies, "trusted-proxies", nil, "`networks` whose X-Forwarded-For counts, such as 10.0.0.0/8")
		flags.StringSliceVar(&c.AllowOutbound, "allow-outbound", nil, "private `networks` in which tenants may name servers, such as gateways")
		flags.IntVar(&c.RateLimit, "rate-limit", platform.DefaultRateLimit, "requests a second from one user or signed-out address; 0 for no limit")
		flags.DurationVar(&p.drainDelay, "drain-delay", 0, "the `time` that a stopping server goes on serving after /readyz fails, for a load balancer to notice")
	})
	topic("Domains and TLS", func(flags *pflag.FlagSet) {
		p.tls.declare(flags)
		flags.StringVar(&c.DNSServer, "dns-server", "", "`address` of the DNS server that is asked for domains' proofs (default the system's)")
	})
	topic("Mail", func(flags *pflag.FlagSet) {
		flags.StringVar(&c.SMTPURL, "smtp-url", "", "`URL` of the server for mail, such as smtp://user:password@host:587 (default the local inbox)")
		flags.StringVar(&c.MailFrom, "mail-from", "", "the `address` that mail comes from (default no-reply@<base host>)")
	})
	topic("Backups", func(flags *pflag.FlagSet) {
		flags.StringVar(&c.BackupURL, "backup-url", "", "a `folder`, or s3://KEY:SECRET@host/bucket/prefix, for scheduled backups")
		flags.DurationVar(&c.BackupEvery, "backup-every", platform.DefaultBackupEvery, "the `time` between scheduled backups")
		flags.IntVar(&c.BackupKeep, "backup-keep", platform.DefaultBackupKeep, "how many scheduled backups are kept")
	})
	topic("Monitoring", p.telemetry.declare)
	for _, a := range p.apps {
		topic("The "+a.Name+" app", func(flags *pflag.FlagSet) { declareAll(flags, a.Settings) })
	}
}

func declareAll(flags *pflag.FlagSet, declared []app.Setting) {
	for _, s := range declared {
		flags.StringVar(s.Value, s.Name, *s.Value, s.Usage)
	}
}

// isPath goes by the word that a flag's help has for its value.
func isPath(flag *pflag.Flag) bool {
	value, _ := pflag.UnquoteUsage(flag)
	return value == "file" || value == "folder"
}

func envName(flag string) string {
	return "OSELIA_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
}

// settable lists what the environment and the config file can set, and whether each is a
// path. A command's own flags, such as --tenant, are arguments and not settings.
func settable(root *cobra.Command) map[string]bool {
	names := map[string]bool{demoFlag: false}
	root.PersistentFlags().VisitAll(func(flag *pflag.Flag) { names[flag.Name] = isPath(flag) })
	return names
}

// loadSettings gives each flag that was not typed its value from the environment,
// or else from the config file.
func (p *program) loadSettings(cmd *cobra.Command) error {
	names := settable(cmd.Root())
	fromEnv := map[string]setting{}
	for name := range names {
		if value := strings.TrimSpace(p.env(envName(name))); value != "" {
			fromEnv[name] = setting{value: value, origin: envName(name)}
		}
	}
	fromFile, err := readConfigFile(cmp.Or(p.configFile, fromEnv["config"].value), names)
	if err != nil {
		return err
	}
	for _, layer := range []map[string]setting{fromEnv, fromFile} {
		if err := applySettings(cmd.Flags(), layer); err != nil {
			return err
		}
	}

	for _, a := range p.apps {
		for _, s := range a.Settings {
			if s.Check == nil || *s.Value == "" {
				continue
			} else if err := s.Check(*s.Value); err != nil {
				return fmt.Errorf("%s: %w", s.Name, err)
			}
		}
	}

	var level slog.Level
	if level.UnmarshalText([]byte(p.logLevel)) != nil {
		return fmt.Errorf("log-level: %q is not debug, info, warn or error", p.logLevel)
	}
	options := &slog.HandlerOptions{Level: level}
	p.config.Logger = slog.New(slog.NewTextHandler(p.stderr, options))
	if p.json {
		p.config.Logger = slog.New(slog.NewJSONHandler(p.stderr, options))
	}
	if p.config.RateLimit == 0 {
		p.config.RateLimit = -1
	}
	return p.config.Check()
}

// setting is a value, and where to correct it.
type setting struct{ value, origin string }

func applySettings(flags *pflag.FlagSet, layer map[string]setting) error {
	// The two ways to give the key are one setting: a higher layer hides both.
	if flags.Changed("master-key") || flags.Changed("master-key-file") {
		delete(layer, "master-key")
		delete(layer, "master-key-file")
	}
	for name, s := range layer {
		flag := flags.Lookup(name)
		if flag == nil || flag.Changed {
			continue
		}
		kind := flag.Value.Type()
		if kind == "bool" {
			s.value = cmp.Or(booleanWords[strings.ToLower(s.value)], s.value)
		}
		// The cause would repeat the value, which may be a secret in the wrong place.
		if flags.Set(name, s.value) != nil {
			return fmt.Errorf("%s: expected %s", s.origin, cmp.Or(expectedValues[kind], "a list separated by commas"))
		}
	}
	return nil
}

var (
	booleanWords   = map[string]string{"yes": "true", "on": "true", "no": "false", "off": "false"}
	expectedValues = map[string]string{"bool": "true or false", "int": "a whole number", "float64": "a number such as 0.1", "duration": "a time such as 6h or 30m"}
)
