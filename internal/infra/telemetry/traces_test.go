package telemetry

import (
	"testing"

	"go.opentelemetry.io/otel/sdk/trace"
)

func TestACallerCannotChooseATraceIDThatIsAlwaysKept(t *testing.T) {
	kept := 0
	for range 1000 {
		if lottery(0.5).ShouldSample(trace.SamplingParameters{}).Decision == trace.RecordAndSample {
			kept++
		}
	}
	if kept < 300 || kept > 700 {
		t.Errorf("%d of 1,000 are kept", kept)
	}
}
