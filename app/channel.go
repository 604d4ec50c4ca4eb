package app

import "context"

// Channel is a stream of events of type T within one tenant. Its full name is
// "<app>.<Name>". List each one in App.Channels.
//
// Delivery is quick, but an event can be missed, repeated or late. Listeners are
// told when they may have missed one, so keep what matters in a table.
type Channel[T any] struct {
	Name string
	// Need is the permission required to get any of its events.
	Need Permission
	// Allow says whether tx.User() may listen to the events For one key. Nil allows
	// nobody. It is asked again after Tx.Revoke, and whenever the user's rights
	// change. ErrNotFound and pgx.ErrNoRows count as false.
	Allow func(ctx context.Context, tx Tx, key ID) (bool, error)
}

// AnyChannel is a Channel of any type.
type AnyChannel interface {
	channel()

	// Describe returns the channel's name and the permission needed to listen.
	Describe() (name string, need Permission)
	// Allows calls the channel's Allow.
	Allows(ctx context.Context, tx Tx, key ID) (bool, error)
}

func (Channel[T]) channel() {}

// Describe implements AnyChannel.
func (c Channel[T]) Describe() (string, Permission) { return c.Name, c.Need }

// Allows implements AnyChannel.
func (c Channel[T]) Allows(ctx context.Context, tx Tx, key ID) (bool, error) {
	if c.Allow == nil {
		return false, nil
	}
	return c.Allow(ctx, tx, key)
}

// Event is one message on a channel, for Tx.Publish and Tx.Signal.
type Event struct {
	Channel string
	// Key narrows the channel to one object, such as a board. It may be zero.
	Key ID
	// Users, unless it is nil, are the only ones to get the event.
	Users []ID
	Data  any
}

// Event makes an event for everyone who listens to the whole channel.
func (c Channel[T]) Event(data T) Event { return Event{Channel: c.Name, Data: data} }

// For sends an event to those who listen to one object instead.
func (e Event) For(key ID) Event {
	e.Key = key
	return e
}

// To sends an event to every connection of the given users instead. They need
// not subscribe to anything.
func (e Event) To(users ...ID) Event {
	e.Users = append([]ID{}, users...)
	return e
}
