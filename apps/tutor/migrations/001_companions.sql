CREATE TABLE tutor_companions (
    tenant_id        uuid   NOT NULL,
    id               uuid   NOT NULL,
    author_id        uuid   NOT NULL,
    name             text   NOT NULL,
    subject          text   NOT NULL,
    topic            text   NOT NULL,
    -- Folded: the subject, and the name with the topic.
    subject_search   text   NOT NULL,
    search           text   NOT NULL,
    -- Empty for the default voice.
    voice            text   NOT NULL,
    style            text   NOT NULL CHECK (style IN ('formal', 'casual')),
    duration_minutes int    NOT NULL,
    language         text   NOT NULL,
    level            text   NOT NULL CHECK (level IN ('beginner', 'intermediate', 'advanced')),
    visibility       text   NOT NULL CHECK (visibility IN ('private', 'shared', 'library')),
    shared_with      uuid[] NOT NULL,
    -- Counted here, since nobody may read everyone's lessons.
    lessons          int    NOT NULL DEFAULT 0,
    created_at       timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, id)
);
CREATE INDEX ON tutor_companions (tenant_id, author_id);
CREATE INDEX ON tutor_companions (tenant_id, subject_search, id);

-- One learner's bookmark and rating of a companion.
CREATE TABLE tutor_marks (
    tenant_id    uuid    NOT NULL,
    companion_id uuid    NOT NULL,
    user_id      uuid    NOT NULL,
    bookmarked   boolean NOT NULL,
    -- Zero for no rating.
    stars        int     NOT NULL CHECK (stars BETWEEN 0 AND 5),
    PRIMARY KEY (tenant_id, companion_id, user_id),
    FOREIGN KEY (tenant_id, companion_id) REFERENCES tutor_companions ON DELETE CASCADE DEFERRABLE
);
CREATE INDEX ON tutor_marks (tenant_id, user_id);

CREATE TABLE tutor_materials (
    tenant_id    uuid   NOT NULL,
    id           uuid   NOT NULL,
    companion_id uuid   NOT NULL,
    name         text   NOT NULL,
    -- Of its text, which is all that is kept.
    size         bigint NOT NULL,
    passages     int    NOT NULL,
    PRIMARY KEY (tenant_id, id),
    FOREIGN KEY (tenant_id, companion_id) REFERENCES tutor_companions ON DELETE CASCADE DEFERRABLE
);
CREATE INDEX ON tutor_materials (tenant_id, companion_id);

CREATE TABLE tutor_passages (
    tenant_id   uuid NOT NULL,
    id          uuid NOT NULL,
    material_id uuid NOT NULL,
    -- Zero unless it is from a PDF.
    page        int  NOT NULL,
    text        text NOT NULL,
    PRIMARY KEY (tenant_id, id),
    FOREIGN KEY (tenant_id, material_id) REFERENCES tutor_materials ON DELETE CASCADE DEFERRABLE
);
CREATE INDEX ON tutor_passages (tenant_id, material_id);

CREATE TABLE tutor_assignments (
    tenant_id    uuid NOT NULL,
    id           uuid NOT NULL,
    companion_id uuid NOT NULL,
    group_id     uuid NOT NULL,
    teacher_id   uuid NOT NULL,
    created_at   timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, companion_id, group_id, teacher_id),
    FOREIGN KEY (tenant_id, companion_id) REFERENCES tutor_companions ON DELETE CASCADE DEFERRABLE
);
CREATE INDEX ON tutor_assignments (tenant_id, teacher_id);
