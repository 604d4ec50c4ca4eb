package host

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/host/api"
)

// reservedNames are the first path segments of the platform's routes and pages,
// present and future. The list is fixed: adding to it could break an app.
var reservedNames = []string{
	"account", "admin", "api", "assets", "audit", "auth", "billing", "clients", "demo", "docs", "files", "groups",
	"healthz", "idempotency", "identity", "imports", "invitations", "join", "keys", "me", "messages", "metrics", "notifications",
	"oauth", "operations", "operator", "oselia", "outbox", "people", "permissions", "plans", "platform", "pricing", "privacy", "quota",
	"readyz", "realtime", "recover", "risk", "roles", "settings", "signatures", "tenant", "tenants", "users", "webhooks", "widget",
}

var (
	methods  = []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete}
	appName  = regexp.MustCompile(`^[a-z][a-z0-9]{1,19}$`)
	partName = regexp.MustCompile(`^[a-z][a-z0-9_]{0,39}$`)
)

// Catalog is every route of the platform and its apps, checked and described.
// Making one needs no database.
type Catalog struct {
	Document *api.Document
	modules  []*app.App
	apps     []*app.App
	routes   []route
}

type route struct {
	*api.Operation
	owner *app.App
	// builtIn routes are the platform's own, and cannot be switched off.
	builtIn bool
}

func (r route) pattern() string { return r.Method + " " + api.Prefix + r.Path }

// CheckApps refuses apps that describe themselves wrongly.
func CheckApps(apps []*app.App) error {
	for i, a := range apps {
		var err error
		switch {
		case !appName.MatchString(a.Name):
			err = errors.New("its name must be 2 to 20 lowercase letters and digits, starting with a letter")
		case slices.Contains(reservedNames, a.Name):
			err = errors.New("the platform reserves that name")
		case slices.ContainsFunc(apps[:i], func(other *app.App) bool { return other.Name == a.Name }):
			err = errors.New("another app has that name")
		case a.Migrations != nil && (a.Export == nil || a.Erase == nil):
			err = errors.New("an app with migrations must have Export and Erase")
		case a.UI != nil && !exists(a.UI, "main.tsx"):
			err = errors.New("its UI has no main.tsx")
		default:
			err = checkParts(a)
		}
		if err != nil {
			return fmt.Errorf("app %q: %w", a.Name, err)
		}
	}
	return nil
}

func exists(files fs.FS, name string) bool {
	_, err := fs.Stat(files, name)
	return err == nil
}

func checkParts(a *app.App) error {
	var failure error
	seen := map[string]bool{}
	declare := func(kind, name string, problem error) {
		switch {
		case !partName.MatchString(name):
			problem = errors.New("needs a name of lowercase letters, digits and underscores")
		case seen[kind+name]:
			problem = errors.New("is declared twice")
		}
		if seen[kind+name] = true; problem != nil {
			failure = cmp.Or(failure, fmt.Errorf("the %s %q %w", kind, name, problem))
		}
	}
	for _, p := range a.Permissions {
		declare("permission", p.Name, unless(p.From.Includes(app.Member), "needs a role in From"))
	}
	for _, q := range a.Quotas {
		declare("quota", q.Name, checkQuota(q))
	}
	for _, f := range a.Features {
		declare("feature", f.Name, checkPayer(f.By))
	}
	for _, w := range a.Workers {
		declare("job", w.Job, unless(w.Run != nil || w.RunLong != nil, "has no function"))
	}
	for _, n := range a.Notifications {
		declare("notification", n.Name, unless(n.English != "" && n.Ukrainian != "", "needs a text in each language"))
	}
	for _, i := range a.Importers {
		declare("importer", i.Kind, unless(i.Run != nil && i.Title != "", "needs a title and a function"))
	}
	for _, c := range a.Channels {
		name, need := c.Describe()
		declare("channel", name, unless(slices.Contains(a.Permissions, need), "needs a permission from Permissions"))
	}
	return failure
}

func unless(holds bool, problem string) error {
	if holds {
		return nil
	}
	return errors.New(problem)
}

// NewCatalog takes the platform's modules, whose paths are their own, and the
// apps, whose paths go under their names.
func NewCatalog(modules, apps []*app.App) (*Catalog, error) {
	c := &Catalog{Document: api.NewDocument(), modules: modules, apps: apps}
	mux, kinds := http.NewServeMux(), map[string]string{}
	for i, owner := range slices.Concat(modules, apps) {
		for _, importer := range owner.Importers {
			if other, taken := kinds[importer.Kind]; taken {
				return nil, fmt.Errorf("app %q: %s has an importer %q already", owner.Name, other, importer.Kind)
			}
			kinds[importer.Kind] = owner.Name
		}
		for _, declared := range owner.Routes {
			if err := c.add(mux, owner, declared, i < len(modules)); err != nil {
				return nil, fmt.Errorf("app %q: route %s %s: %w", owner.Name, declared.Method, declared.Path, err)
			}
		}
	}
	return c, nil
}

func (c *Catalog) add(mux *http.ServeMux, owner *app.App, declared app.Route, builtIn bool) (err error) {
	switch {
	case declared.Need != app.Public && !slices.Contains(owner.Permissions, declared.Need):
		return errors.New("it needs a permission from Permissions, or app.Public")
	case slices.ContainsFunc(declared.Features, func(f app.Feature) bool { return !slices.Contains(owner.Features, f) }):
		return errors.New("it requires a feature that is not in Features")
	case !slices.Contains(methods, declared.Method):
		return errors.New("its method must be one of " + strings.Join(methods, ", "))
	case !strings.HasPrefix(declared.Path, "/"):
		return errors.New("its path must start with /")
	case (declared.Handler.InTx == nil) == (declared.Handler.InScope == nil):
		return errors.New("make it with app.Get, app.Post or their like")
	}
	path := strings.TrimSuffix(declared.Path, "/")
	if !builtIn {
		path = "/" + owner.Name + path
	}
	op, err := c.Document.Add(owner, path, declared)
	if err != nil {
		return err
	}
	added := route{op, owner, builtIn}
	c.routes = append(c.routes, added)

	defer func() {
		if cause := recover(); cause != nil {
			lines := strings.Split(fmt.Sprint(cause), "\n")
			err = errors.New(lines[min(1, len(lines)-1)])
		}
	}()
	mux.Handle(added.pattern(), http.NotFoundHandler()) // panics if two routes overlap
	return nil
}

// Permissions lists those of the platform and of the named apps, by their full names.
func (c *Catalog) Permissions(apps []string) (all []app.Permission) {
	for i, owner := range slices.Concat(c.modules, c.apps) {
		for _, p := range owner.Permissions {
			if i < len(c.modules) || slices.Contains(apps, owner.Name) {
				all = append(all, app.Permission{Name: owner.Name + "." + p.Name, From: p.From})
			}
		}
	}
	return all
}

// Owners lists the platform's modules, and then the apps.
func (c *Catalog) Owners() []*app.App { return slices.Concat(c.modules, c.apps) }
