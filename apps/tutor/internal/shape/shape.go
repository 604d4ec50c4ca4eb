// Package shape holds the parts that several of the API's bodies embed. The OpenAPI
// document has an embedded type's fields only if it is exported.
package shape

import (
	"time"

	"github.com/oselia-platform/oselia/app"
)

// Session is a lesson without its transcript.
type Session struct {
	ID              app.ID    `json:"id"`
	CompanionID     app.ID    `json:"companion_id"`
	Name            string    `json:"name"`
	Subject         string    `json:"subject"`
	Topic           string    `json:"topic"`
	Language        string    `json:"language"`
	Status          string    `json:"status" enum:"created,active,ended"`
	EndReason       string    `json:"end_reason,omitempty" enum:"learner,time_up,no_minutes,idle,dropped"`
	Seconds         int64     `json:"seconds"`
	DurationMinutes int32     `json:"duration_minutes"`
	Assigned        bool      `json:"assigned" doc:"A teacher sees its recap and quiz result."`
	CreatedAt       time.Time `json:"created_at"`
}

// Tally sums some lessons up.
type Tally struct {
	Lessons   int   `json:"lessons"`
	Seconds   int64 `json:"seconds"`
	Questions int32 `json:"questions" doc:"Of the quizzes that were answered."`
	Correct   int32 `json:"correct"`
}

// Provider is a provider without its keys.
type Provider struct {
	Name     string `json:"name" minLength:"1" maxLength:"60" trim:"true" doc:"Learners are told it."`
	Kind     string `json:"kind" enum:"openai_llm,openai_stt,openai_tts,deepgram,elevenlabs,vapi"`
	URL      string `json:"url,omitempty" maxLength:"500" trim:"true" format:"uri" doc:"If absent, the provider's own. An OpenAI-compatible one ends in /v1."`
	Model    string `json:"model,omitempty" maxLength:"100" trim:"true"`
	Voices   string `json:"voices,omitempty" maxLength:"2000" trim:"true" doc:"Ids, or Name=id, with commas between. The first is the default."`
	Price    int64  `json:"price_micros,omitempty" minimum:"0" maximum:"10000000000" doc:"Millionths of a US dollar for a minute heard, a million tokens or a million characters."`
	Capacity int    `json:"capacity,omitempty" minimum:"0" maximum:"100000" doc:"Lessons at once on each node. Absent for no limit."`
	Priority int    `json:"priority,omitempty" minimum:"0" maximum:"1000" doc:"The lowest is tried first."`
}

// Keys are a provider's secrets.
type Keys struct {
	Key       string `json:"key,omitempty" maxLength:"1000" trim:"true" doc:"It is never shown again. In a change, absent keeps the old one."`
	PublicKey string `json:"public_key,omitempty" maxLength:"1000" trim:"true" doc:"Vapi's, beside its private key."`
}
