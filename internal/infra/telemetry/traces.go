// Package telemetry sends traces to an OpenTelemetry collector, and errors to Sentry. Only
// the command line imports it, so a program that embeds Oselia links neither.
package telemetry

import (
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"net/url"
	"strings"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	"go.opentelemetry.io/otel/sdk/resource"
	"go.opentelemetry.io/otel/sdk/trace"
)

// Traces exports a share of traces by OTLP over HTTP. The exporter also reads the
// OTEL_EXPORTER_OTLP_* variables, such as that for headers.
func Traces(ctx context.Context, endpoint string, share float64, version string, logger *slog.Logger) (*trace.TracerProvider, error) {
	u, err := url.Parse(strings.TrimSpace(endpoint))
	if err != nil || (u.Scheme != "http" && u.Scheme != "https") || u.Host == "" {
		return nil, errors.New("write it like http://127.0.0.1:4318")
	}
	if strings.Trim(u.Path, "/") == "" {
		u.Path = "/v1/traces"
	}
	exporter, err := otlptracehttp.New(ctx, otlptracehttp.WithEndpointURL(u.String()))
	if err != nil {
		return nil, err
	}
	service, err := resource.New(ctx, resource.WithHost(),
		resource.WithAttributes(attribute.String("service.name", "oselia"), attribute.String("service.version", version)), resource.WithFromEnv())
	if err != nil {
		return nil, err
	}
	otel.SetErrorHandler(otel.ErrorHandlerFunc(func(err error) { logger.Warn("traces were not sent", "error", err) }))
	ratio := lottery(share)
	sampler := trace.ParentBased(ratio, trace.WithRemoteParentSampled(ratio), trace.WithRemoteParentNotSampled(ratio))
	return trace.NewTracerProvider(trace.WithBatcher(exporter), trace.WithResource(service), trace.WithSampler(sampler)), nil
}

// lottery samples by chance. A caller's traceparent joins the traces, but anyone can send
// one, so neither its flag nor its id decides.
type lottery float64

func (share lottery) ShouldSample(trace.SamplingParameters) (result trace.SamplingResult) {
	if rand.Float64() < float64(share) { //nolint:gosec // a sample
		result.Decision = trace.RecordAndSample
	}
	return result
}

func (lottery) Description() string { return "lottery" }
