package imports

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/infra/password"
)

// texts is an attribute's values. A file written by hand may have just one.
type texts []string

func (t *texts) UnmarshalJSON(data []byte) error {
	if json.Unmarshal(data, (*[]string)(t)) != nil {
		*t = texts{flatten(map[string]json.RawMessage{"": data})[""]}
	}
	return nil
}

func joined(attributes map[string]texts) map[string]string {
	flat := make(map[string]string, len(attributes))
	for name, values := range attributes {
		flat[name] = strings.Join(values, ", ")
	}
	return flat
}

// roleNames is how a user or a group holds roles.
type roleNames struct {
	RealmRoles  []string
	ClientRoles map[string][]string
}

type keycloakUser struct {
	ID, Username, Email, FirstName, LastName string
	EmailVerified                            bool
	Enabled                                  *bool
	CreatedTimestamp                         int64
	ServiceAccountClientID                   string
	Attributes                               map[string]texts
	Credentials                              []keycloakCredential
	RequiredActions, Groups                  []string
	FederatedIdentities                      []struct{ IdentityProvider string }
	roleNames
}

// keycloakCredential has its fields at the top in old exports, and since then in two strings of JSON.
type keycloakCredential struct {
	Type, SecretData, CredentialData string
	Temporary                        bool

	Value, HashedSaltedValue, Salt, Algorithm, SubType, SecretEncoding string
	HashIterations, Digits, Period                                     int
	AdditionalParameters                                               map[string]texts
}

// readKeycloak takes a realm, a file of its users, or a folder with both.
func readKeycloak(ctx context.Context, p *people) error {
	r := &realm{people: p}
	files, err := r.read()
	if err != nil {
		return err
	}
	if err := r.addAll(ctx); err != nil {
		return err
	}
	for _, file := range files {
		err := p.in.JSON(file, map[string]app.Visitor{"users[]": app.Visit(func(u keycloakUser) error { return r.addUser(ctx, u) })})
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *realm) addUser(ctx context.Context, u keycloakUser) error {
	label := cmp.Or(u.Email, u.Username, u.ID)
	if u.ServiceAccountClientID != "" {
		r.in.Omit(serviceAccount, label)
		return nil
	}
	a := &account{key: u.ID, label: label, Imported: identity.Imported{
		Email: u.Email, EmailVerified: u.EmailVerified, Username: u.Username, Name: u.FirstName + " " + u.LastName,
		Blocked: u.Enabled != nil && !*u.Enabled, CreatedAt: time.UnixMilli(u.CreatedTimestamp),
	}}
	if u.CreatedTimestamp == 0 {
		a.CreatedAt = time.Time{}
	}
	a.access.Attributes = joined(u.Attributes)
	a.Language = r.language(label, a.access.Attributes["locale"])
	for _, c := range u.Credentials {
		r.takeCredential(a, c)
	}
	for _, action := range u.RequiredActions {
		switch strings.ToUpper(action) {
		case "UPDATE_PASSWORD":
			a.MustChangePassword = true
		case "CONFIGURE_TOTP", "WEBAUTHN-REGISTER":
			a.MustEnrol = true
		case "VERIFY_EMAIL":
			a.EmailVerified = false
		default:
			r.in.Omit(lostAction, label+": "+action)
		}
	}
	for _, link := range u.FederatedIdentities {
		r.in.Omit(lostLink, label+": "+link.IdentityProvider)
	}

	roles, admin := r.expand(u.roleNames)
	groups := make([]string, len(u.Groups))
	for i, path := range u.Groups {
		groups[i] = strings.TrimPrefix(path, "/")
		admin = admin || r.adminGroups[groups[i]]
	}
	if admin {
		a.Role = app.Admin
	} else if len(u.ClientRoles[managementClient]) > 0 {
		r.in.Omit(lostPermissions, label)
	}
	if err := r.give(ctx, a, roles, groups); err != nil {
		return err
	}
	return r.add(ctx, a)
}

func (r *realm) takeCredential(a *account, c keycloakCredential) {
	readable := c.SecretData == "" || (json.Unmarshal([]byte(c.SecretData), &c) == nil && json.Unmarshal([]byte(cmp.Or(c.CredentialData, "{}")), &c) == nil)
	switch c.Type {
	case "password":
		if a.MustChangePassword = c.Temporary; c.SecretData == "" && c.HashedSaltedValue == "" {
			a.password = c.Value
		} else if a.foreignHash = "unreadable"; readable {
			a.foreignHash = cmp.Or(c.hash(), a.foreignHash)
		}
	case "password-history":
	case "otp", "totp":
		key := []byte(cmp.Or(c.HashedSaltedValue, c.Value))
		if c.SecretEncoding == "BASE32" {
			key = decodeBase32(string(key))
		}
		if !readable || cmp.Or(c.SubType, "totp") != "totp" || cmp.Or(c.Digits, 6) != 6 || cmp.Or(c.Period, 30) != 30 || cmp.Or(c.Algorithm, "HmacSHA1") != "HmacSHA1" {
			key = nil
		}
		r.takeTOTP(a, a.label, key)
	case "hotp", "webauthn":
		r.takeTOTP(a, a.label, nil)
	default:
		r.in.Omit(lostCredential, a.label+": "+c.Type)
	}
}

// hash spells the credential for password.Import, or is empty.
func (c keycloakCredential) hash() string {
	value := cmp.Or(c.HashedSaltedValue, c.Value)
	if c.Algorithm == "bcrypt" {
		return value
	}
	key, keyErr := base64.StdEncoding.DecodeString(value)
	salt, saltErr := base64.StdEncoding.DecodeString(c.Salt)
	parameters := joined(c.AdditionalParameters)
	number := func(name string, usual int) int {
		if n, err := strconv.Atoi(parameters[name]); err == nil {
			return n
		}
		return usual
	}
	switch {
	case keyErr != nil || saltErr != nil:
	case c.Algorithm == "argon2" && cmp.Or(parameters["version"], "1.3") == "1.3":
		return password.Argon2(cmp.Or(parameters["type"], "id"), 19, number("memory", 7168), c.HashIterations, number("parallelism", 1), salt, key)
	case slices.Contains([]string{"", "pbkdf2"}, c.Algorithm):
		return password.PBKDF2("sha1", c.HashIterations, salt, key)
	case strings.HasPrefix(c.Algorithm, "pbkdf2-"):
		return password.PBKDF2(strings.TrimPrefix(c.Algorithm, "pbkdf2-"), c.HashIterations, salt, key)
	}
	return ""
}
