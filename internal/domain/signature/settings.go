package signature

import (
	"context"
	"net/http"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/trust"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

// mayVouch guards the trust list and the connections: whoever sets them decides who gets into every account.
func (s *Service) mayVouch(ctx context.Context, tx *txn.Tx) error {
	if tx.Caller.Role != app.Admin {
		return app.Forbidden("admin_only", "Only an admin can change whom the workspace trusts.")
	} else if tx.Caller.Scopes != nil {
		return nil
	}
	return s.users.RequireFresh(ctx, tx)
}

func (s *Service) getSettings(ctx context.Context, tx app.Tx, _ *app.None) (trust.Overview, error) {
	return s.trust.Overview(ctx, txn.Of(tx))
}

func (s *Service) patchSettings(ctx context.Context, tx app.Tx, in *struct{ Body trust.SettingsChange }) (trust.Overview, error) {
	if err := s.mayVouch(ctx, txn.Of(tx)); err != nil {
		return trust.Overview{}, err
	}
	return s.trust.Change(ctx, txn.Of(tx), in.Body)
}

func (s *Service) simulate(ctx context.Context, tx app.Tx, _ *app.None) (trust.Overview, error) {
	if err := s.mayVouch(ctx, txn.Of(tx)); err != nil {
		return trust.Overview{}, err
	}
	return s.trust.Simulate(ctx, txn.Of(tx))
}

type keyPurpose struct {
	Purpose string `path:"purpose" enum:"seal,bankid"`
}

func (s *Service) putKey(ctx context.Context, plain app.Scope, in *struct {
	keyPurpose
	Body trust.KeyUpload
}) (shown trust.Overview, err error) {
	scope := txn.ScopeOf(plain)
	if err := scope.View(ctx, func(tx *txn.Tx) error { return s.mayVouch(ctx, tx) }); err != nil {
		return shown, err
	}
	key, err := in.Body.Open(in.Purpose)
	if err != nil {
		return shown, err
	}
	err = scope.Update(ctx, func(tx *txn.Tx) (err error) {
		shown, err = s.trust.SetKey(ctx, tx, in.Purpose, &key)
		return err
	})
	return shown, err
}

func (s *Service) deleteKey(ctx context.Context, tx app.Tx, in *keyPurpose) (_ app.None, err error) {
	if err = s.mayVouch(ctx, txn.Of(tx)); err == nil {
		_, err = s.trust.SetKey(ctx, txn.Of(tx), in.Purpose, nil)
	}
	return app.None{}, err
}

func (s *Service) listTrusted(ctx context.Context, tx app.Tx, _ *app.None) (list app.List[trust.Certificate], err error) {
	list.Items, err = s.trust.Trusted(ctx, txn.Of(tx))
	return list, err
}

func (s *Service) addTrusted(ctx context.Context, tx app.Tx, in *struct {
	Body app.Upload `maxBytes:"8388608" doc:"DER, PEM, a .p7b bundle or a trusted list's XML, of up to 8 MiB."`
}) (list app.List[trust.Certificate], err error) {
	if err = s.mayVouch(ctx, txn.Of(tx)); err == nil {
		list.Items, err = s.trust.Trust(ctx, txn.Of(tx), in.Body.Data)
	}
	return list, err
}

func (s *Service) deleteTrusted(ctx context.Context, tx app.Tx, in *identity.ByID) (app.None, error) {
	if err := s.mayVouch(ctx, txn.Of(tx)); err != nil {
		return app.None{}, err
	}
	return app.None{}, s.trust.Distrust(ctx, txn.Of(tx), in.ID)
}

// CallbackReply is the answer that Diia expects.
type CallbackReply struct {
	Success bool `json:"success"`
}

// Refusal has the status by which Diia's app shows a failure.
func (r CallbackReply) Refusal() (int, bool) { return http.StatusNotFound, !r.Success }

func (s *Service) diiaCallback(ctx context.Context, scope app.Scope, in *struct {
	Body app.Upload `doc:"Multipart, with one part named encodeData."`
}) (CallbackReply, error) {
	header := web.From(ctx).Request.Header
	accepted, err := s.trust.Callback(ctx, txn.ScopeOf(scope), header.Get("X-Document-Request-Trace-Id"), header.Get("X-Diia-Id-Action"), in.Body)
	return CallbackReply{accepted}, err
}
