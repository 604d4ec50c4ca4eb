-- The users to whom an event is addressed, or NULL if it is for a channel's listeners.
ALTER TABLE oselia_outbox ADD recipients uuid[];
