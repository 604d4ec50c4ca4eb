package imports

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/oidc"
	"github.com/oselia-platform/oselia/internal/domain/team"
)

const (
	managementClient = "realm-management"
	maxRealmParts    = 100_000
)

// keycloaksOwn are the clients of Keycloak's own pages.
var keycloaksOwn = []string{"account", "account-console", "admin-cli", "admin-permissions", "broker", managementClient, "security-admin-console"}

// realm is all of an export but its users.
type realm struct {
	*people
	name string
	// definitions has a client's role under "client:role".
	definitions map[string]keycloakRole
	groupTree   []keycloakGroup
	clients     []keycloakClient
	adminGroups map[string]bool
}

type keycloakRole struct {
	Name, Description string
	Attributes        map[string]texts
	Composites        struct {
		Realm  []string
		Client map[string][]string
	}
}

type keycloakGroup struct {
	Name, Description string
	Attributes        map[string]texts
	SubGroups         []keycloakGroup
	roleNames
}

type keycloakClient struct {
	ClientID, Name, Secret, Protocol, RootURL, ClientAuthenticatorType string
	Enabled, StandardFlowEnabled                                       *bool
	PublicClient, ServiceAccountsEnabled, ConsentRequired, BearerOnly  bool
	DirectAccessGrantsEnabled, ImplicitFlowEnabled                     bool
	RedirectURIs                                                       []string
	Attributes                                                         map[string]texts
	ProtocolMappers                                                    []struct{ Name string }
}

func collect[T any](into *[]T) app.Visitor {
	return app.Visit(func(item T) error {
		if *into = append(*into, item); len(*into) > maxRealmParts {
			return app.BadImport("The realm has more than %d groups or clients.", maxRealmParts)
		}
		return nil
	})
}

// read returns the files of the one realm. An export of a whole server also has "master", which is passed over.
func (r *realm) read() (files []string, err error) {
	r.definitions, r.adminGroups = map[string]keycloakRole{}, map[string]bool{}
	all := r.in.Files()
	isMasters := func(file string) bool { return strings.HasPrefix(file, "master-") }
	onlyMaster := !slices.ContainsFunc(all, func(file string) bool { return !isMasters(file) })
	users := 0
	for _, file := range all {
		if len(all) > 1 && (!strings.HasSuffix(strings.ToLower(file), ".json") || (isMasters(file) && !onlyMaster)) {
			r.in.Omit(otherData, file)
			continue
		}
		files = append(files, file)
		err := r.in.JSON(file, map[string]app.Visitor{
			"realm": app.Visit(func(name string) error {
				if r.name = cmp.Or(r.name, name); r.name != name {
					return app.BadImport("It holds the realms %.40q and %.40q. Import each into a workspace of its own.", r.name, name)
				}
				return nil
			}),
			"users[]":   app.Visit(func(struct{}) error { users++; return nil }),
			"groups[]":  collect(&r.groupTree),
			"clients[]": collect(&r.clients),
			"roles":     app.Visit(r.define),
			"identityProviders[]": app.Visit(func(provider struct{ Alias string }) error {
				r.in.Omit(lostProvider, provider.Alias)
				return nil
			}),
			"federatedUsers[]": app.Visit(func(u struct{ ID string }) error {
				r.in.Omit(otherData, "federated user "+u.ID)
				return nil
			}),
			"browserFlow": app.Visit(func(json.RawMessage) error {
				r.in.Omit(realmSettings, r.name)
				return nil
			}),
		})
		if err != nil {
			return nil, err
		}
	}
	if users == 0 && r.name == "" {
		return nil, app.BadImport("It has no realm and no users. Make it with: kc.sh export --realm NAME --dir FOLDER")
	} else if users == 0 {
		r.in.Omit(noUsers, r.name)
	}
	return files, nil
}

func (r *realm) define(roles struct {
	Realm  []keycloakRole
	Client map[string][]keycloakRole
},
) error {
	for _, role := range roles.Realm {
		r.definitions[role.Name] = role
	}
	for client, own := range roles.Client {
		for _, role := range own {
			r.definitions[client+":"+role.Name] = role
		}
	}
	return nil
}

func isKeycloaksRole(name string) bool {
	client, _, ofClient := strings.Cut(name, ":")
	return (ofClient && slices.Contains(keycloaksOwn, client)) ||
		name == "offline_access" || name == "uma_authorization" || strings.HasPrefix(name, "default-roles-")
}

// expand follows composite roles, since ours hold no others. Admin is whether they manage the realm.
func (r *realm) expand(held roleNames) (names []string, admin bool) {
	seen := map[string]bool{}
	for waiting := []roleNames{held}; len(waiting) > 0; waiting = waiting[1:] {
		next := slices.Clone(waiting[0].RealmRoles)
		for client, roles := range waiting[0].ClientRoles {
			admin = admin || (client == managementClient && slices.Contains(roles, "realm-admin"))
			for _, role := range roles {
				next = append(next, client+":"+role)
			}
		}
		for _, name := range next {
			if parts := r.definitions[name].Composites; !seen[name] {
				seen[name], waiting = true, append(waiting, roleNames{parts.Realm, parts.Client})
			}
		}
	}
	return slices.DeleteFunc(slices.Sorted(maps.Keys(seen)), isKeycloaksRole), admin
}

func (r *realm) addAll(ctx context.Context) error {
	for _, name := range slices.DeleteFunc(slices.Sorted(maps.Keys(r.definitions)), isKeycloaksRole) {
		role := r.definitions[name]
		if _, err := r.role(ctx, team.NewLabel{Name: name, Description: role.Description, Attributes: joined(role.Attributes)}); err != nil {
			return err
		}
	}
	if err := r.addGroups(ctx, r.groupTree, "", nil, map[string]string{}, false); err != nil {
		return err
	}
	for _, c := range r.clients {
		if err := r.addClient(ctx, c); err != nil {
			return err
		}
	}
	return nil
}

// addGroups names a subgroup by its path, and gives it what it had from its parents.
func (r *realm) addGroups(ctx context.Context, groups []keycloakGroup, path string, roles []string, attributes map[string]string, admin bool) error {
	for _, g := range groups {
		own, manages := r.expand(g.roleNames)
		name, roles, attributes, holder := path+g.Name, slices.Concat(roles, own), maps.Clone(attributes), &account{}
		maps.Copy(attributes, joined(g.Attributes))
		r.adminGroups[name] = admin || manages
		if err := r.give(ctx, holder, roles, nil); err != nil {
			return err
		}
		if _, err := r.group(ctx, team.NewLabel{Name: name, Description: g.Description, Attributes: attributes}, holder.access.RoleIDs...); err != nil {
			return err
		}
		if err := r.addGroups(ctx, g.SubGroups, name+"/", roles, attributes, admin || manages); err != nil {
			return err
		}
	}
	return nil
}

func (r *realm) addClient(ctx context.Context, c keycloakClient) error {
	if slices.Contains(keycloaksOwn, c.ClientID) {
		return nil
	}
	if c.BearerOnly || c.Protocol == "saml" {
		r.in.Omit(lostClient, c.ClientID+": "+cmp.Or(map[bool]string{true: "bearer-only"}[c.BearerOnly], "SAML"))
		return nil
	}
	attributes, yes := joined(c.Attributes), new(true)
	draft := oidc.NewClient{Name: c.ClientID, ClientOptions: oidc.ClientOptions{
		Grants: &[]string{}, ThirdParty: &c.ConsentRequired, Disabled: new(!*cmp.Or(c.Enabled, yes)), RedirectURIs: r.redirects(c, c.RedirectURIs),
		BackchannelLogoutURI: new(attributes["backchannel.logout.url"]),
	}}
	if c.Name != "" && !strings.HasPrefix(c.Name, "${") {
		draft.Name = c.Name
	}
	afterLogout := strings.Split(attributes["post.logout.redirect.uris"], "##")
	if draft.PostLogoutRedirectURIs = r.redirects(c, afterLogout); slices.Contains(afterLogout, "+") {
		*draft.PostLogoutRedirectURIs = append(*draft.PostLogoutRedirectURIs, *draft.RedirectURIs...)
	}
	if *cmp.Or(c.StandardFlowEnabled, yes) && (len(*draft.RedirectURIs) > 0 || !c.ServiceAccountsEnabled) {
		*draft.Grants = append(*draft.Grants, "authorization_code")
	}
	if c.ServiceAccountsEnabled && !c.PublicClient {
		*draft.Grants = append(*draft.Grants, "client_credentials")
	}
	switch byKey := c.ClientAuthenticatorType == "client-jwt"; {
	case c.PublicClient:
		draft.AuthMethod, c.Secret = new("none"), ""
	case byKey && attributes["jwks.url"]+attributes["jwks.string"] != "":
		draft.AuthMethod, draft.JWKSURI, draft.JWKS, c.Secret = new("private_key_jwt"), new(attributes["jwks.url"]), new(attributes["jwks.string"]), ""
	// The admin console exports stars, and a file for a vault has a ${reference}.
	case strings.Trim(c.Secret, "*") == "", strings.HasPrefix(c.Secret, "${"), cmp.Or(c.ClientAuthenticatorType, "client-secret") != "client-secret":
		c.Secret = ""
		r.in.Omit(lostSecret, c.ClientID)
	}
	added, err := oidc.ImportClient(ctx, r.in.tx, c.ClientID, c.Secret, draft)
	if refusal, ok := errors.AsType[*app.Error](err); ok {
		r.in.Omit(lostClient, c.ClientID+": "+refusal.Message)
		return nil
	}
	if c.DirectAccessGrantsEnabled || c.ImplicitFlowEnabled {
		r.in.Omit(lostGrant, c.ClientID)
	}
	for _, mapper := range c.ProtocolMappers {
		r.in.Omit(otherData, c.ClientID+": mapper "+mapper.Name)
	}
	r.in.countOne("clients", added)
	return err
}

// redirects keeps of "https://shop.example/*" only the address before the star.
func (r *realm) redirects(c keycloakClient, uris []string) *[]string {
	usable := []string{}
	for _, uri := range uris {
		if uri == "" || uri == "+" || uri == "-" {
			continue
		}
		if strings.HasPrefix(uri, "/") {
			uri = strings.TrimSuffix(c.RootURL, "/") + uri
		}
		exact := strings.TrimSuffix(uri, "*")
		if fits := oidc.UsableRedirect(exact, c.PublicClient); fits {
			usable = append(usable, exact)
		}
		if !oidc.UsableRedirect(uri, c.PublicClient) {
			r.in.Omit(lostRedirect, c.ClientID+": "+uri)
		}
	}
	return &usable
}
