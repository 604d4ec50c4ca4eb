package local

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"time"
)

// largestSuitable is about an 8B model at four bits. Larger ones are seldom quick enough to talk with.
const largestSuitable = 6e9

// OllamaModel names the chat model to use of the Ollama at an address: the wanted one, else the
// largest that is still quick, else the smallest. It is empty if there is none, or no Ollama.
func OllamaModel(ctx context.Context, address, wanted string) (best string) {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, strings.TrimRight(address, "/")+"/api/tags", nil)
	if err != nil || !strings.Contains(address, "://") {
		return ""
	}
	reply, err := http.DefaultClient.Do(request)
	if err != nil {
		return ""
	}
	defer func() { _ = reply.Body.Close() }()
	var list struct {
		Models []struct {
			Name    string
			Size    float64
			Remote  string `json:"remote_host"`
			Details struct{ Family string }
		}
	}
	_ = json.NewDecoder(io.LimitReader(reply.Body, 1<<20)).Decode(&list) // whatever else listens there has no models
	var bestScore float64
	for _, m := range list.Models {
		score := m.Size
		if score > largestSuitable {
			score = 1 / score
		}
		switch {
		case wanted != "" && (m.Name == wanted || m.Name == wanted+":latest"):
			return m.Name
		case m.Remote != "", strings.Contains(m.Name, "embed"), strings.Contains(m.Details.Family, "bert"):
		case score > bestScore:
			best, bestScore = m.Name, score
		}
	}
	return best
}
