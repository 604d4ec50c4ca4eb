package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/health"
	"github.com/oselia-platform/oselia/internal/platform"
)

func (p *program) doctorCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "doctor", Short: "Check the environment, and the isolation rules in every placement", Args: takes(0)}
	repair := cmd.Flags().Bool("repair", false, "put back policies, grants and triggers that were removed or altered")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		var findings []health.Finding
		err := p.withExisting(cmd.Context(), func(installation *platform.Platform) error {
			findings = installation.Doctor(cmd.Context(), *repair)
			return nil
		})
		if err != nil {
			findings = append(findings, health.Finding{Check: "start", Verdict: health.Fail, Detail: err.Error()})
		}
		return p.showFindings(findings)
	}
	return cmd
}

func (p *program) showFindings(findings []health.Finding) error {
	failed := slices.IndexFunc(findings, func(f health.Finding) bool { return f.Verdict == health.Fail })
	err := p.result(map[string]any{"ok": failed < 0, "checks": findings}, func(w io.Writer) {
		for _, f := range findings {
			row(w, f.Verdict, f.Check, f.Detail)
		}
	})
	if err == nil && failed >= 0 {
		return errors.New("a check failed: " + findings[failed].Detail)
	}
	return err
}

func (p *program) auditCommands() *cobra.Command {
	verify := p.inTenant("verify", "Check that no audit entry was altered, removed or cut off", func(ctx context.Context, installation *platform.Platform, scope *txn.Scope) error {
		outcome, err := installation.Runner.Chain.Verify(ctx, scope.Record)
		if err != nil {
			return err
		}
		err = p.result(outcome, func(w io.Writer) {
			for _, problem := range outcome.Problems {
				row(w, problem.Kind, problem.Detail)
			}
			if outcome.Intact {
				row(w, fmt.Sprintf("The audit log of %s is intact. Entries: %d.", scope.Record.Slug, outcome.Entries))
			}
		})
		if err == nil && !outcome.Intact {
			return fmt.Errorf("the audit log of %s has been tampered with: %s", scope.Record.Slug, outcome.Problems[0].Detail)
		}
		return err
	})
	return group("audit", "Check a tenant's audit log", verify)
}
