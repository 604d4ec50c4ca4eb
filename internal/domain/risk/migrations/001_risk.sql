-- What a user's completed sign-ins have taught: a score.Profile, of a bounded size.
CREATE TABLE oselia_risk_profiles (
    tenant_id uuid NOT NULL,
    user_id   uuid NOT NULL,
    profile   text NOT NULL,
    PRIMARY KEY (tenant_id, user_id),
    FOREIGN KEY (tenant_id, user_id) REFERENCES oselia_users ON DELETE CASCADE DEFERRABLE
);

-- How many completed sign-ins had a value, by its hash, which is negative. Key 0 counts
-- sign-ins, 1 users, and 10 + a level that level's distinct values.
CREATE TABLE oselia_risk_counts (
    tenant_id  uuid   NOT NULL,
    key        bigint NOT NULL,
    n          bigint NOT NULL,
    -- Only addresses and whole User-Agents are forgotten.
    expires_at timestamptz,
    PRIMARY KEY (tenant_id, key)
);
CREATE INDEX ON oselia_risk_counts (tenant_id, expires_at) WHERE expires_at IS NOT NULL;

-- The last hour's wrong answers and completed sign-ins.
CREATE TABLE oselia_risk_attempts (
    tenant_id  uuid    NOT NULL,
    id         uuid    NOT NULL,
    -- All zeros for an unknown account.
    user_id    uuid    NOT NULL,
    -- A few bytes of a hash: enough to count accounts, and not to learn what was typed.
    account    int     NOT NULL,
    address    text    NOT NULL,
    network    text    NOT NULL,
    passed     boolean NOT NULL,
    -- Whether an incident has it.
    counted    boolean NOT NULL DEFAULT false,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, id)
);
CREATE INDEX ON oselia_risk_attempts (tenant_id, address, expires_at);
CREATE INDEX ON oselia_risk_attempts (tenant_id, network, expires_at);
CREATE INDEX ON oselia_risk_attempts (tenant_id, network, expires_at) WHERE NOT passed;
CREATE INDEX ON oselia_risk_attempts (tenant_id, user_id, expires_at) WHERE NOT passed;

-- A tenant has a row here while a review of its attempts is on the way.
CREATE TABLE oselia_risk_reviews (
    tenant_id  uuid NOT NULL,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id)
);

CREATE TABLE oselia_risk_watches (
    tenant_id  uuid NOT NULL,
    user_id    uuid NOT NULL,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, user_id),
    FOREIGN KEY (tenant_id, user_id) REFERENCES oselia_users ON DELETE CASCADE DEFERRABLE
);

CREATE TABLE oselia_risk_incidents (
    tenant_id  uuid   NOT NULL,
    id         uuid   NOT NULL,
    kind       text   NOT NULL CHECK (kind IN ('stuffing', 'guessing', 'takeover', 'reported')),
    status     text   NOT NULL CHECK (status IN ('open', 'fraud', 'fine')),
    attempts   int    NOT NULL,
    addresses  text[] NOT NULL,
    user_ids   uuid[] NOT NULL,
    created_at timestamptz NOT NULL,
    last_at    timestamptz NOT NULL,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, id)
);

CREATE TABLE oselia_risk_decisions (
    tenant_id   uuid   NOT NULL,
    id          uuid   NOT NULL,
    user_id     uuid   NOT NULL,
    time        timestamptz NOT NULL,
    event       text   NOT NULL,
    score       float8 NOT NULL,
    level       text   NOT NULL CHECK (level IN ('low', 'medium', 'high')),
    outcome     text   NOT NULL CHECK (outcome IN ('allow', 'factor', 'strong', 'deny')),
    -- What the shadow policy chose, or empty.
    shadow      text   NOT NULL,
    -- Whether they got in, and the name of the device cookie that they left with.
    completed   boolean NOT NULL,
    device      text   NOT NULL DEFAULT '',
    verdict     text   NOT NULL DEFAULT '' CHECK (verdict IN ('', 'fraud', 'fine')),
    -- When the user was asked whether it was them, and what they said.
    asked_at    timestamptz,
    answer      text   NOT NULL DEFAULT '' CHECK (answer IN ('', 'yes', 'no')),
    incident_id uuid,
    search      text   NOT NULL,
    -- The facts that the policy had, and the reasons, as JSON.
    details     text   NOT NULL,
    expires_at  timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, id),
    FOREIGN KEY (tenant_id, user_id) REFERENCES oselia_users ON DELETE CASCADE DEFERRABLE
);
CREATE INDEX ON oselia_risk_decisions (tenant_id, user_id, id);
CREATE INDEX ON oselia_risk_decisions (tenant_id, user_id, asked_at) WHERE asked_at IS NOT NULL;
CREATE INDEX ON oselia_risk_decisions (tenant_id, time);
CREATE INDEX ON oselia_risk_decisions (tenant_id, expires_at);
CREATE INDEX ON oselia_risk_decisions (tenant_id, incident_id) WHERE incident_id IS NOT NULL;
CREATE INDEX ON oselia_risk_decisions (tenant_id, verdict, id) WHERE verdict <> '';

CREATE TABLE oselia_risk_models (
    tenant_id    uuid  NOT NULL,
    id           uuid  NOT NULL,
    -- What it judges. Each purpose has its own active model.
    purpose      text  NOT NULL,
    name         text  NOT NULL,
    source       text  NOT NULL CHECK (source IN ('upload', 'file', 'verdicts')),
    size         int   NOT NULL,
    -- From each label to its weight.
    weights      jsonb NOT NULL,
    created_at   timestamptz NOT NULL,
    -- The latest is the active one, and the rest are the way back.
    activated_at timestamptz,
    PRIMARY KEY (tenant_id, id)
);

CREATE TABLE oselia_risk_model_chunks (
    tenant_id uuid  NOT NULL,
    model_id  uuid  NOT NULL,
    position  int   NOT NULL,
    data      bytea NOT NULL,
    PRIMARY KEY (tenant_id, model_id, position),
    FOREIGN KEY (tenant_id, model_id) REFERENCES oselia_risk_models ON DELETE CASCADE DEFERRABLE
);
