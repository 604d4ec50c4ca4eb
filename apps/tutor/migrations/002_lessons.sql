CREATE TABLE tutor_sessions (
    tenant_id      uuid   NOT NULL,
    id             uuid   NOT NULL,
    user_id        uuid   NOT NULL,
    -- A lesson outlasts its companion, and keeps a copy of it as it was.
    companion_id   uuid   NOT NULL,
    companion      jsonb  NOT NULL,
    -- Those of which the learner was told when it began.
    assignment_ids uuid[] NOT NULL,
    status         text   NOT NULL DEFAULT 'created' CHECK (status IN ('created', 'active', 'ended')),
    end_reason     text   NOT NULL DEFAULT '',
    -- Rises with each connection, which spends the tickets before it and shuts the last one out.
    epoch          int    NOT NULL DEFAULT 0,
    elapsed_ms     bigint NOT NULL DEFAULT 0,
    paid_minutes   int    NOT NULL DEFAULT 0,
    heard_ms       bigint NOT NULL DEFAULT 0,
    tokens         bigint NOT NULL DEFAULT 0,
    characters     bigint NOT NULL DEFAULT 0,
    cost_micros    bigint NOT NULL DEFAULT 0,
    -- Sealed, for a lesson that Vapi runs.
    call           bytea,
    created_at     timestamptz NOT NULL,
    seen_at        timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, id)
);
CREATE INDEX ON tutor_sessions (tenant_id, user_id, id);
CREATE UNIQUE INDEX ON tutor_sessions (tenant_id, user_id, companion_id) WHERE status <> 'ended';
CREATE POLICY own ON tutor_sessions AS RESTRICTIVE USING (user_id = (SELECT oselia_scope.user_id()));
CREATE POLICY unfinished ON tutor_sessions AS RESTRICTIVE FOR UPDATE USING (status <> 'ended') WITH CHECK (true);
-- A lesson that never began has no transcript to lose.
CREATE POLICY erasure ON tutor_sessions AS RESTRICTIVE FOR DELETE
    USING (status = 'created' OR current_setting('tutor.erasing', true) = 'on');

CREATE TABLE tutor_turns (
    tenant_id   uuid    NOT NULL,
    session_id  uuid    NOT NULL,
    id          uuid    NOT NULL,
    user_id     uuid    NOT NULL,
    role        text    NOT NULL CHECK (role IN ('user', 'assistant')),
    text        text    NOT NULL,
    interrupted boolean NOT NULL,
    scripted    boolean NOT NULL,
    citations   jsonb   NOT NULL,
    PRIMARY KEY (tenant_id, session_id, id),
    FOREIGN KEY (tenant_id, session_id) REFERENCES tutor_sessions ON DELETE CASCADE DEFERRABLE
);
COMMENT ON TABLE tutor_turns IS 'oselia:append-only';
CREATE POLICY own ON tutor_turns AS RESTRICTIVE USING (user_id = (SELECT oselia_scope.user_id()));
CREATE POLICY unfinished ON tutor_turns AS RESTRICTIVE FOR INSERT
    WITH CHECK (EXISTS (SELECT FROM tutor_sessions s WHERE s.id = session_id AND s.status = 'active'));

-- What comes after a lesson. It is all that a teacher sees.
CREATE TABLE tutor_reviews (
    tenant_id      uuid   NOT NULL,
    session_id     uuid   NOT NULL,
    user_id        uuid   NOT NULL,
    companion_id   uuid   NOT NULL,
    assignment_ids uuid[] NOT NULL,
    seconds        int    NOT NULL,
    status         text   NOT NULL DEFAULT 'pending' CHECK (status IN ('pending', 'ready', 'failed')),
    recap          text   NOT NULL DEFAULT '',
    hard           text   NOT NULL DEFAULT '',
    quiz           jsonb  NOT NULL DEFAULT '[]',
    -- Null until the quiz is answered.
    answers        int[],
    cost_micros    bigint NOT NULL DEFAULT 0,
    created_at     timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, session_id),
    FOREIGN KEY (tenant_id, session_id) REFERENCES tutor_sessions ON DELETE CASCADE DEFERRABLE
);
CREATE INDEX ON tutor_reviews (tenant_id, user_id, session_id);
CREATE INDEX ON tutor_reviews (tenant_id, companion_id, session_id);
CREATE POLICY own_or_taught ON tutor_reviews AS RESTRICTIVE
    USING (user_id = (SELECT oselia_scope.user_id())
        OR EXISTS (SELECT FROM tutor_assignments a WHERE a.id = ANY (assignment_ids) AND a.teacher_id = (SELECT oselia_scope.user_id())))
    WITH CHECK (user_id = (SELECT oselia_scope.user_id()));
CREATE POLICY only_with_its_lesson ON tutor_reviews AS RESTRICTIVE FOR DELETE USING (false);

-- The tenant's totals, which name nobody.
CREATE TABLE tutor_usage (
    tenant_id   uuid   NOT NULL,
    month       text   NOT NULL,
    lessons     int    NOT NULL,
    seconds     bigint NOT NULL,
    cost_micros bigint NOT NULL,
    PRIMARY KEY (tenant_id, month)
);

CREATE TABLE tutor_settings (
    tenant_id    uuid    NOT NULL,
    age_level    text    NOT NULL CHECK (age_level IN ('child', 'teen', 'adult')),
    -- Empty allows any.
    subjects     text[]  NOT NULL,
    use_defaults boolean NOT NULL,
    PRIMARY KEY (tenant_id)
);

CREATE TABLE tutor_providers (
    tenant_id uuid  NOT NULL,
    id        uuid  NOT NULL,
    -- A Provider, and its sealed keys.
    config    jsonb NOT NULL,
    secrets   bytea NOT NULL,
    PRIMARY KEY (tenant_id, id)
);
