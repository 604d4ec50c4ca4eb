package identity

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/trust"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// diiaAsks is how many deep links one flow may get.
const diiaAsks = 10

// errWaiting is what a settle returns to leave the flow at its step.
var errWaiting = errors.New("the step is waiting")

// preparer is a step that needs an outside call before it can be shown.
type preparer interface {
	prepared(step *Step) bool
	prepare(ctx context.Context, v *visit) (settle, error)
}

// prepare makes that call, between two transactions. If it fails the step says so, and can be tried again.
func (s *Service) prepare(ctx context.Context, scope app.Scope, reply Flow) (Flow, error) {
	if reply.Step == nil {
		return reply, nil
	}
	current, needed := steps[reply.Step.Type].(preparer)
	if !needed || current.prepared(reply.Step) {
		return reply, nil
	}
	v, err := s.visit(ctx, scope, reply.ID)
	if err != nil {
		return Flow{}, err
	}
	keep, err := current.prepare(ctx, v)
	if told, refused := errors.AsType[*app.Error](err); refused {
		reply.Step.Problem = told.Code
		return reply, nil
	} else if err != nil {
		return Flow{}, err
	}
	return s.turn(ctx, v.scope, reply.ID, lockFlow, func(ctx context.Context, r *run) error {
		if r.Turn != v.Turn {
			return nil
		}
		return keep(ctx, r)
	})
}

type diiaStep struct{}

func (diiaStep) enter(_ context.Context, r *run, _ StepInput) (err error) {
	r.Diia = diiaState{Asks: r.Diia.Asks}
	r.Diia.TaxNumber, err = r.taxNumber()
	return err
}

type diiaState struct {
	Ticket    *trust.Ticket `json:"ticket,omitempty"`
	TaxNumber string        `json:"tax_number,omitempty"`
	Refusal   string        `json:"refusal,omitempty"`
	Asks      int           `json:"asks,omitempty"`
}

func (diiaStep) prepared(step *Step) bool { return step.ExpiresIn != nil }

func (diiaStep) prepare(ctx context.Context, v *visit) (settle, error) {
	if v.Diia.Asks >= diiaAsks {
		return nil, tooManyAttempts(time.Minute)
	}
	err := v.scope.Update(ctx, func(tx *txn.Tx) error {
		_, err := counters{v.networkCounter("network diia")}.count(ctx, tx)
		return err
	})
	if err != nil {
		return nil, err
	}
	question := trust.Question{TaxNumber: v.Diia.TaxNumber}
	if v.Approval != nil {
		question.FileName, question.Digests = v.Approval.Line, v.Approval.Digests
	}
	ticket, err := v.Trust.Ask(ctx, v.scope, question)
	return func(_ context.Context, r *run) error {
		if r.Diia.Ticket == nil {
			r.Diia.Ticket, r.Diia.Asks = &ticket, r.Diia.Asks+1
		}
		return nil
	}, err
}

func (diiaStep) prompt(v *visit, step *Step) {
	step.Simulated, step.Problem = v.national.SimulatedDiia, v.Diia.Refusal
	if ticket := v.Diia.Ticket; ticket != nil {
		step.DeepLink, step.ExpiresIn = ticket.Link, new(max(0, int(math.Ceil(ticket.Expires.Sub(v.scope.Now()).Seconds()))))
	}
}

// check takes no input: the answer comes by Diia's callback, and a client asks until it has.
func (diiaStep) check(context.Context, *visit, StepInput) (settle, error) {
	return func(ctx context.Context, r *run) error {
		if !r.national.Diia {
			return errFlowGone
		} else if r.Diia.Ticket == nil {
			return errWaiting
		}
		request, err := trust.Progress(ctx, r.tx, r.Diia.Ticket.ID)
		if err != nil {
			return err
		}
		if r.Diia.Refusal = request.Refusal; request.Answer == nil {
			return errWaiting
		}
		if err := trust.Forget(ctx, r.tx, r.Diia.Ticket.ID); err != nil {
			return err
		}
		if r.Approval != nil {
			r.Proof.Diia = request.Answer
		}
		return r.acceptPerson(ctx, request.Answer.Person, methodDiia)
	}, nil
}
