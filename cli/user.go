package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/textfile"
	"github.com/oselia-platform/oselia/internal/platform"
)

// scopedAction is a command's work on one tenant's rows.
type scopedAction func(ctx context.Context, installation *platform.Platform, scope *txn.Scope) error

// inTenant makes a command that takes --tenant.
func (p *program) inTenant(name, summary string, act scopedAction) *cobra.Command {
	var slug string
	cmd := p.existing(name, summary, 0, func(ctx context.Context, installation *platform.Platform, _ []string) error {
		t, err := installation.UsableTenant(ctx, slug)
		if err != nil {
			return err
		}
		return act(ctx, installation, installation.Command(t, "users"))
	})
	require(cmd, &slug, "tenant", "the tenant's `slug`")
	return cmd
}

// onUser makes a command that takes --tenant and --email, and prints the user.
func (p *program) onUser(name, summary string, act func(context.Context, *txn.Tx, identity.User) (identity.User, error)) *cobra.Command {
	var email string
	cmd := p.inTenant(name, summary, func(ctx context.Context, _ *platform.Platform, scope *txn.Scope) error {
		var user identity.User
		err := scope.Update(ctx, func(tx *txn.Tx) (err error) {
			if user, err = identity.FindUser(ctx, tx, email); err == nil {
				user, err = act(ctx, tx, user)
			}
			return err
		})
		if err != nil {
			return err
		}
		return p.showUser(user)
	})
	require(cmd, &email, "email", "the user's `email`")
	return cmd
}

func (p *program) showUser(user identity.User) error {
	return p.result(user, func(w io.Writer) {
		row(w, "email", user.Email)
		row(w, "name", user.Name)
		row(w, "role", user.Role)
		row(w, "status", user.Status)
		row(w, "id", user.ID)
	})
}

func (p *program) userCommands() *cobra.Command {
	changing := func(change identity.UserChange) func(context.Context, *txn.Tx, identity.User) (identity.User, error) {
		return func(ctx context.Context, tx *txn.Tx, user identity.User) (identity.User, error) {
			return identity.UpdateUser(ctx, tx, user.ID, change)
		}
	}
	return group("user", "Create, block and delete a tenant's users",
		p.createUserCommand(),
		p.setPasswordCommand(),
		p.onUser("block", "End a user's sign-ins, and refuse new ones", changing(identity.Block())),
		p.onUser("unblock", "Let a blocked user sign in again", changing(identity.Unblock())),
		p.onUser("delete", "Delete a user, keeping their work", func(ctx context.Context, tx *txn.Tx, user identity.User) (identity.User, error) {
			user.Status = "deleted"
			return user, identity.RemoveUser(ctx, tx, user.ID)
		}),
	)
}

func (p *program) createUserCommand() *cobra.Command {
	var draft identity.NewUser
	var role string
	cmd := p.inTenant("create", "Create a user with a verified email", func(ctx context.Context, installation *platform.Platform, scope *txn.Scope) error {
		draft.Role = app.Role(keyword(role))
		user, err := installation.Identity.CreateUser(ctx, scope, draft)
		if err != nil {
			return err
		}
		return p.showUser(user)
	})
	require(cmd, &draft.Email, "email", "the user's `email`")
	cmd.Flags().StringVar(&draft.Name, "name", "", "the `name` that colleagues see (default the email up to the @)")
	cmd.Flags().StringVar(&role, "role", string(app.Member), "the `role`: admin, manager or member")
	p.takePassword(cmd, &draft.Password)
	return cmd
}

func (p *program) setPasswordCommand() *cobra.Command {
	var email, password string
	cmd := p.inTenant("set-password", "Give a user a new password, and end their sign-ins", func(ctx context.Context, installation *platform.Platform, scope *txn.Scope) error {
		var user identity.User
		err := scope.View(ctx, func(tx *txn.Tx) (err error) {
			user, err = identity.FindUser(ctx, tx, email)
			return err
		})
		if err == nil {
			err = installation.Identity.SetPassword(ctx, scope, user.ID, password)
		}
		if err != nil {
			return err
		}
		return p.showUser(user)
	})
	require(cmd, &email, "email", "the user's `email`")
	p.takePassword(cmd, &password)
	return cmd
}

// takePassword reads it from standard input. As an argument it would show in the
// list of processes and in the shell's history.
func (p *program) takePassword(cmd *cobra.Command, password *string) {
	fromStdin := cmd.Flags().Bool("password-stdin", false, "read the password from standard input (required)")
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) (err error) {
		if err := cmd.ValidateRequiredFlags(); err != nil {
			return err
		}
		if !*fromStdin {
			return errors.New("add --password-stdin, and pipe the password in")
		}
		if *password, err = p.readSecret("password"); *password != strings.TrimSpace(*password) {
			p.config.Logger.Warn("the password starts or ends with a space, which counts as part of it")
		}
		return err
	}
}

// readSecret drops blank lines and the line's end, but keeps spaces: they may be meant.
func (p *program) readSecret(what string) (string, error) {
	text, err := textfile.ReadAll(p.stdin)
	lines := slices.DeleteFunc(strings.Split(text, "\n"), func(line string) bool { return strings.TrimSpace(line) == "" })
	switch {
	case err != nil:
		return "", fmt.Errorf("read the %s: %w", what, err)
	case len(lines) == 0:
		return "", fmt.Errorf("standard input holds no %s", what)
	case len(lines) > 1:
		return "", fmt.Errorf("standard input must hold the %s alone, on one line", what)
	}
	return lines[0], nil
}

func (p *program) tokenCommands() *cobra.Command {
	var email string
	create := p.inTenant("create", "Print an access token of a user, good for an hour", func(ctx context.Context, installation *platform.Platform, scope *txn.Scope) error {
		tokens, err := installation.Identity.IssueToken(ctx, scope, email)
		if err != nil {
			return err
		}
		return p.result(tokens, func(w io.Writer) { row(w, tokens.AccessToken) })
	})
	require(create, &email, "email", "the user's `email`")
	return group("token", "Issue access tokens", create)
}
