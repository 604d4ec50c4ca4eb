package host

import (
	"context"
	"net/http"
	"strings"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
)

var errNotASocket = &app.Error{
	Status: http.StatusUpgradeRequired, Code: "websocket_required",
	Message: "This takes a WebSocket. Check that your proxy passes the Upgrade header on.",
}

// serveRealtime hands a request to the hub. Its caller is known only from the
// socket's first message, so it counts against its network.
func (h *Host) serveRealtime(ctx context.Context, c *call) error {
	if err := h.admit(ctx, c); err != nil {
		return err
	}
	if err := h.limitStranger(c, nil); err != nil {
		return err
	}
	if !strings.EqualFold(c.Request.Header.Get("Upgrade"), "websocket") {
		return errNotASocket
	}
	c.stay.leave()
	if !h.Realtime.Accept(c.w, c.Request, c.tenant.ID, identity.PresentedBy(&c.Exchange)) {
		return errUnavailable
	}
	c.status = http.StatusSwitchingProtocols
	return nil
}
