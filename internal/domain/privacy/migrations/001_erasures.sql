-- People who have asked to be erased, and may still change their mind. There is no
-- foreign key: the request holds even if an admin deletes the account meanwhile.
CREATE TABLE oselia_erasures (
    tenant_id uuid NOT NULL,
    user_id   uuid NOT NULL,
    asked_at  timestamptz NOT NULL,
    due_at    timestamptz NOT NULL,
    -- Set once it has begun, after which it cannot be called off.
    begun     boolean NOT NULL DEFAULT false,
    PRIMARY KEY (tenant_id, user_id)
);
