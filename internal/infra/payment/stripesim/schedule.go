package stripesim

func showSchedule(sub *Subscription) object {
	schedule := sub.Schedule
	phases := []object{{"start_date": schedule.Start, "end_date": sub.End}}
	if schedule.Next != nil {
		phases = append(phases, object{"start_date": sub.End})
	}
	return object{
		"id": schedule.ID, "object": "subscription_schedule", "customer": sub.Customer, "subscription": sub.ID,
		"status": active, "current_phase": phases[0], "phases": phases, "metadata": schedule.Metadata,
	}
}

func (s *Sim) scheduled(id string) *Subscription {
	return first(s.Subscriptions, func(sub *Subscription) bool { return sub.Schedule != nil && sub.Schedule.ID == id })
}

func (s *Sim) createSchedule(f form) (object, error) {
	switch sub := s.subscription(f.Get("from_subscription")); {
	case sub == nil || sub.Status == canceled:
		return nil, missing("from_subscription", f.Get("from_subscription"))
	case len(f.Values) > 1:
		return nil, invalid("", "No other parameter can be set with from_subscription.")
	case sub.Schedule != nil:
		return nil, invalid("from_subscription", "The subscription is already attached to a schedule.")
	default:
		sub.Schedule = &Schedule{ID: newID("sub_sched"), Start: sub.Start}
		return showSchedule(sub), nil
	}
}

// updateSchedule clears whatever a phase leaves out.
func (s *Sim) updateSchedule(f form) (object, error) {
	sub, phases := s.scheduled(f.id), f.each("phases")
	switch {
	case sub == nil:
		return nil, missing("id", f.id)
	case len(phases) != 2 || phases[0].number("end_date") != sub.End:
		return nil, invalid("phases", "This stand-in takes the current period and one phase after it.")
	case phases[0].number("start_date") != sub.Schedule.Start:
		return nil, invalid("phases", "The start date of the current phase cannot be changed.")
	}
	next, err := s.changeItems(nil, phases[1].each("items"))
	if err != nil {
		return nil, err
	}
	schedule := sub.Schedule
	sub.Discount, sub.Tax = phases[0].Get("discounts[0][discount]"), phases[0].Get("automatic_tax[enabled]") == "true"
	schedule.NextDiscount, schedule.NextTax = phases[1].Get("discounts[0][discount]"), phases[1].Get("automatic_tax[enabled]") == "true"
	schedule.Next, schedule.Metadata = next, f.hash("metadata")
	s.emit("subscription_schedule.updated", showSchedule(sub))
	return showSchedule(sub), nil
}

func (s *Sim) releaseSchedule(f form) (object, error) {
	sub := s.scheduled(f.id)
	if sub == nil {
		return nil, missing("id", f.id)
	}
	shown := showSchedule(sub)
	shown["status"], sub.Schedule = "released", nil
	s.emit("subscription_schedule.released", shown)
	return shown, nil
}
