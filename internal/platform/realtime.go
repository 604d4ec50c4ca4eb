package platform

import (
	"context"
	"crypto/sha256"
	"fmt"
	"strings"

	"github.com/oselia-platform/oselia/internal/domain/notification"
	"github.com/oselia-platform/oselia/internal/domain/outbox"
	"github.com/oselia-platform/oselia/internal/domain/realtime"
	"github.com/oselia-platform/oselia/internal/infra/health"
	"github.com/oselia-platform/oselia/internal/infra/redis"
)

// redis returns nil if there is no redis-url.
func (c *Config) redis() (*redis.Client, error) {
	if strings.TrimSpace(c.RedisURL) == "" {
		return nil, nil
	}
	client, err := redis.New(c.RedisURL)
	if err != nil {
		return nil, fmt.Errorf("redis-url: %w", err)
	}
	return client, nil
}

func (p *Platform) wireRealtime() (err error) {
	if p.Redis, err = p.redis(); err != nil {
		return err
	}
	p.Realtime = realtime.New(realtime.Options{
		Runner: p.Runner, Identity: p.Identity, Settings: p.Settings, Apps: p.apps, Logger: p.Logger,
		Redis: p.Redis, Topic: p.topic("realtime"), MaxPerUser: max(0, burstSeconds*p.RateLimit),
	})
	p.Runner.Realtime, p.Runner.Notifier = p.Realtime, notification.Service{Messages: p.Messages}
	return nil
}

// topic is this installation's own. Several may share a Redis, whose topics are common to all its databases.
func (p *Platform) topic(subject string) string {
	name := sha256.Sum256(append([]byte(subject+" topic"), p.Registry.Master.Keys()[0]...))
	return fmt.Sprintf("oselia:%x", name[:8])
}

// publisher gives relayed events to the hub, and to an observer.
func (p *Platform) publisher(observe func(outbox.Event)) func(outbox.Event) {
	return func(event outbox.Event) {
		p.Realtime.Publish(event)
		observe(event)
	}
}

func (p *Platform) checkRedis(ctx context.Context) []health.Finding {
	if p.Redis == nil {
		return nil
	}
	if err := p.Redis.Ping(ctx); err != nil {
		return []health.Finding{health.Found("redis", health.Fail, "%v; until it answers, events reach other nodes late", err)}
	}
	return []health.Finding{health.Found("redis", health.OK, "it answers")}
}
