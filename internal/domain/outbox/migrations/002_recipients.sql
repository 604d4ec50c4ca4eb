-- The users to whom an event is addressed, or NULL if it is for a channel's listeners.
ALTER TABLE oselia_outbox ADD recipients uuid[];
-- Ids do not compress, and trying takes longer than all else in a message to a large room.
ALTER TABLE oselia_outbox ALTER recipients SET STORAGE EXTERNAL;
