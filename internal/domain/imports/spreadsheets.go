package imports

import (
	"cmp"
	"context"
	"encoding/base32"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/infra/sheet"
)

var peopleFields = []app.ImportField{
	{Name: "email", Identifies: true, Headers: []string{"email", "email address", "mail", "work email", "primary email", "user email", "пошта", "електронна пошта", "ел. пошта", "електронна адреса", "імейл"}},
	{Name: "username", Identifies: true, Headers: []string{"username", "login", "логін", "ім’я користувача"}},
	{Name: "phone", Headers: []string{"phone", "phone number", "mobile", "mobile phone", "телефон", "номер телефону"}},
	{Name: "name", Headers: []string{"full name", "display name", "name", "ПІБ", "повне ім’я"}},
	{Name: "first_name", Headers: []string{"given name", "ім’я"}},
	{Name: "last_name", Headers: []string{"surname", "family name", "прізвище"}},
	{Name: "role", Headers: []string{"роль"}},
	{Name: "status", Headers: []string{"статус", "стан"}},
	{Name: "active", Headers: []string{"is active", "enabled", "активний"}},
	{Name: "email_verified", Headers: []string{"verified"}},
	{Name: "language", Headers: []string{"locale", "мова"}},
	{Name: "groups", Headers: []string{"groups", "group", "team", "teams", "групи", "група"}},
	{Name: "custom_roles", Headers: []string{"roles", "ролі"}},
	{Name: "attributes"},
	{Name: "created_at", Dated: true, Headers: []string{"created", "date joined", "joined", "створено"}},
	{Name: "password_hash", Secret: true, Headers: []string{"password digest", "encrypted password", "hash"}},
	{Name: "password", Secret: true, Headers: []string{"пароль"}},
}

var (
	builtInRoles = map[string]app.Role{
		"": app.Member, "member": app.Member, "user": app.Member, "учасник": app.Member, "користувач": app.Member,
		"manager": app.Manager, "менеджер": app.Manager,
		"admin": app.Admin, "administrator": app.Admin, "адмін": app.Admin, "адміністратор": app.Admin,
	}
	activeWords = []string{"", "active", "enabled", "активний", "активна"}
	shutWords   = []string{"blocked", "disabled", "inactive", "suspended", "deactivated", "banned", "заблокований", "заблоковано", "неактивний"}

	// hashLike keeps a hash in a column of passwords from becoming the password itself.
	hashLike = regexp.MustCompile(`^(\$?[a-z0-9_-]+\$.*\$.{16,}|[0-9a-fA-F]{32,}|![A-Za-z0-9]{40}|\{[A-Za-z0-9-]+\}.{20,})$`)
	// A spreadsheet drops the plus of a number with its country code, and so does Supabase.
	plusless = regexp.MustCompile(`^[1-9]\d{10,14}$`)
)

// rowAccount reads the fields that every table of people may have.
func rowAccount(r app.ImportRow) *account {
	a := &account{label: fmt.Sprint("line ", r.Line()), Imported: identity.Imported{
		Email: strings.TrimPrefix(r.Text("email"), "mailto:"), Username: r.Text("username"), Phone: r.ID("phone"),
		Name: r.Text("first_name") + " " + r.Text("last_name"), CreatedAt: r.Time(r.Text("created_at")),
	}, foreignHash: r.Text("password_hash")}
	// Beside a last name, "Name" is the first.
	if name := r.Text("name"); name != "" && !r.Has("first_name") && !strings.Contains(name, r.Text("last_name")) {
		a.Name = name + a.Name
	} else if name != "" {
		a.Name = name
	}
	if plusless.MatchString(a.Phone) {
		a.Phone = "+" + a.Phone
	}
	return a
}

func readPeople(ctx context.Context, p *people) error {
	return p.in.Rows(func(r app.ImportRow) error {
		a := rowAccount(r)
		if author := app.ParseAuthor(a.Email); author.Email != "" {
			a.Email, a.Name = author.Email, cmp.Or(strings.TrimSpace(a.Name), author.Name)
		}
		label, yes := cmp.Or(a.Email, a.Username, a.label), new(true)
		if a.password = r.Text("password"); hashLike.MatchString(a.password) {
			a.foreignHash, a.password = cmp.Or(a.foreignHash, a.password), ""
		}
		if a.Role = builtInRoles[sheet.Key(r.Text("role"))]; a.Role == "" {
			p.in.Omit(unknownRole, label+": "+r.Text("role"))
		}
		// What is not clearly active is not let in.
		status, active := sheet.Key(r.Text("status")), r.Flag("active")
		a.Blocked = !slices.Contains(activeWords, status) || (r.Text("active") != "" && (active == nil || !*active))
		if !slices.Contains(activeWords, status) && !slices.Contains(shutWords, status) {
			p.in.Omit(unknownStatus, label+": "+r.Text("status"))
		}
		a.EmailVerified = *cmp.Or(r.Flag("email_verified"), yes)
		a.Language = p.language(label, r.Text("language"))
		a.access.Attributes = p.attributes(label, r.Text("attributes"))
		if err := p.give(ctx, a, r.List("custom_roles"), r.List("groups")); err != nil {
			return err
		}
		return p.add(ctx, a)
	})
}

func (p *people) language(label, locale string) string {
	switch start := fmt.Sprintf("%.2s", strings.ToLower(locale)); start {
	case "", "en", "uk":
		return start
	case "ук", "ua":
		return "uk"
	case "ан":
		return "en"
	}
	p.in.Omit(unknownLanguage, label+": "+locale)
	return ""
}

// attributes reads a JSON object. A value that is not a text stays JSON.
func (p *people) attributes(label, text string) map[string]string {
	var values map[string]json.RawMessage
	if text != "" && json.Unmarshal([]byte(text), &values) != nil {
		p.in.Omit(badAttribute, label)
	}
	return flatten(values)
}

func flatten(values map[string]json.RawMessage) map[string]string {
	flat := make(map[string]string, len(values))
	for name, raw := range values {
		var text string
		if json.Unmarshal(raw, &text) != nil {
			text = string(encode(raw))
		}
		if string(raw) != "null" {
			flat[name] = strings.ReplaceAll(text, "\x00", "")
		}
	}
	return flat
}

var clerkFields = []app.ImportField{
	{Name: "id"},
	{Name: "email", Identifies: true, Headers: []string{"primary_email_address"}},
	{Name: "username", Identifies: true},
	{Name: "phone", Headers: []string{"primary_phone_number"}},
	{Name: "first_name"},
	{Name: "last_name"},
	{Name: "verified_emails", Headers: []string{"verified_email_addresses"}},
	{Name: "unverified_emails", Headers: []string{"unverified_email_addresses"}},
	{Name: "verified_phones", Headers: []string{"verified_phone_numbers"}},
	{Name: "unverified_phones", Headers: []string{"unverified_phone_numbers"}},
	{Name: "created_at", Dated: true},
	{Name: "totp_secret", Secret: true},
	{Name: "password_hash", Secret: true, Headers: []string{"password_digest"}},
	{Name: "password_hasher"},
}

func readClerk(ctx context.Context, p *people) error {
	return p.in.Rows(func(r app.ImportRow) error {
		a := rowAccount(r)
		emails, phones := r.List("verified_emails"), r.List("verified_phones")
		a.key, a.Email, a.Phone = r.ID("id"), cmp.Or(a.Email, cmp.Or(emails...)), cmp.Or(a.Phone, cmp.Or(phones...))
		label := cmp.Or(a.Email, a.Username, a.label)
		isEmail := func(other string) bool { return strings.EqualFold(other, a.Email) }
		isPhone := func(other string) bool { return strings.TrimPrefix(other, "+") == strings.TrimPrefix(a.Phone, "+") }
		a.EmailVerified = slices.ContainsFunc(emails, isEmail)
		if slices.ContainsFunc(r.List("unverified_phones"), isPhone) {
			a.Phone = ""
		}
		for _, other := range slices.Concat(emails, r.List("unverified_emails"), phones, r.List("unverified_phones")) {
			if !isEmail(other) && !isPhone(other) {
				p.in.Omit(otherAddress, label+": "+other)
			}
		}
		// Its digest does not say so itself.
		if strings.Contains(r.Text("password_hasher"), "peppered") && a.foreignHash != "" {
			a.foreignHash = "peppered"
		}
		if secret := r.Text("totp_secret"); secret != "" {
			p.takeTOTP(a, label, decodeBase32(secret))
		}
		return p.add(ctx, a)
	})
}

// decodeBase32 is nil for what is not.
func decodeBase32(text string) []byte {
	key, err := base32.StdEncoding.WithPadding(base32.NoPadding).DecodeString(strings.ToUpper(strings.NewReplacer(" ", "", "=", "").Replace(text)))
	if err != nil {
		return nil
	}
	return key
}

// takeTOTP never leaves someone who had a second factor with none: they must then enrol again.
func (p *people) takeTOTP(a *account, label string, key []byte) {
	if len(key) >= 10 && len(key) <= 128 && a.TOTPKey == nil {
		a.TOTPKey = key
		return
	}
	a.MustEnrol = a.TOTPKey == nil
	p.in.Omit(lostFactor, label)
}

var supabaseFields = []app.ImportField{
	{Name: "id"},
	{Name: "email", Identifies: true},
	{Name: "phone", Identifies: true},
	{Name: "password_hash", Secret: true, Headers: []string{"encrypted_password"}},
	{Name: "email_confirmed_at", Dated: true},
	{Name: "phone_confirmed_at", Dated: true},
	{Name: "banned_until", Dated: true},
	{Name: "deleted_at", Dated: true},
	{Name: "created_at", Dated: true},
	{Name: "attributes", Headers: []string{"raw_user_meta_data", "user_metadata"}},
}

// nullable is a row from an SQL editor, which may spell an empty cell as null.
type nullable struct{ row }

func (r nullable) Text(field string) string {
	if text := r.row.Text(field); !strings.EqualFold(text, "null") && text != `\N` {
		return text
	}
	return ""
}

func (r nullable) ID(field string) string {
	if r.Text(field) == "" {
		return ""
	}
	return r.row.ID(field)
}

func readSupabase(ctx context.Context, p *people) error {
	return p.in.Rows(func(plain app.ImportRow) error {
		r := nullable{plain.(row)}
		a := rowAccount(r)
		label := cmp.Or(a.Email, a.Phone, a.label)
		if r.Text("deleted_at") != "" {
			p.in.Omit(deletedUser, label)
			return nil
		}
		a.key, a.EmailVerified = r.ID("id"), r.Text("email_confirmed_at") != ""
		if a.Phone != "" && r.Has("phone_confirmed_at") && r.Text("phone_confirmed_at") == "" {
			p.in.Omit(otherAddress, label+": "+a.Phone)
			a.Phone = ""
		}
		if banned := r.Text("banned_until"); banned != "" {
			until := r.Time(banned)
			a.Blocked = until.IsZero() || until.After(p.in.tx.Now())
		}
		// Users write these themselves, so they must not pass for attributes that an admin gave.
		own := p.attributes(label, r.Text("attributes"))
		a.Name = cmp.Or(own["full_name"], own["name"], own["display_name"], own["first_name"]+" "+own["last_name"])
		a.access.Attributes = make(map[string]string, len(own))
		for name, value := range own {
			a.access.Attributes["user_metadata."+name] = value
		}
		return p.add(ctx, a)
	})
}
