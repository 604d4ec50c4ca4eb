package identity

import (
	"context"
	"encoding/base64"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

// The device cookie says that a user has signed in with this browser. It opens
// nothing by itself.
const (
	deviceCookie   = "oselia_device"
	deviceLifetime = 400 * 24 * time.Hour
)

func devicePurpose(user uuid.UUID) string { return "device of " + user.String() }

// knownDevice returns the browser's name if it is one of the user's, and otherwise "".
func knownDevice(ctx context.Context, scope *txn.Scope, user uuid.UUID) string {
	sealed, _ := base64.RawURLEncoding.DecodeString(web.From(ctx).Cookie(deviceCookie))
	device, _ := scope.Record.Keys.Open(devicePurpose(user), sealed) // whatever is wrong with it, it is unknown
	return string(device)
}

func sealDevice(scope *txn.Scope, user uuid.UUID, device string) string {
	return base64.RawURLEncoding.EncodeToString(scope.Record.Keys.Seal(devicePurpose(user), []byte(device)))
}
