CREATE TABLE chat_rooms (
    tenant_id      uuid NOT NULL,
    id             uuid NOT NULL,
    kind           text NOT NULL CHECK (kind IN ('public', 'private', 'direct')),
    name           text NOT NULL,
    name_search    text NOT NULL,
    topic          text NOT NULL,
    -- For a direct room, its members' ids in order.
    direct_key     text,
    owner_id       uuid,
    archived       boolean NOT NULL DEFAULT false,
    -- A deleted room is hidden at once, and emptied by a job.
    deleted        boolean NOT NULL DEFAULT false,
    -- Zero follows the workspace.
    retention_days integer NOT NULL DEFAULT 0,
    member_count   integer NOT NULL DEFAULT 0,
    -- The number of its last event. Every change locks this row, so numbers commit in order.
    head_seq       bigint NOT NULL DEFAULT 0,
    created_at     timestamptz NOT NULL,
    active_at      timestamptz NOT NULL,
    -- The log file: whether a job is on its way, and how far it is written. A new
    -- edition starts it again.
    log_due        boolean NOT NULL DEFAULT false,
    log_edition    integer NOT NULL DEFAULT 0,
    log_seq        bigint NOT NULL DEFAULT 0,
    log_size       bigint NOT NULL DEFAULT 0,
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, direct_key)
);

CREATE TABLE chat_members (
    tenant_id uuid NOT NULL,
    room_id   uuid NOT NULL,
    user_id   uuid NOT NULL,
    read_seq  bigint NOT NULL,
    quiet     boolean NOT NULL DEFAULT false,
    joined_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, room_id, user_id),
    FOREIGN KEY (tenant_id, room_id) REFERENCES chat_rooms ON DELETE CASCADE DEFERRABLE
);
CREATE INDEX ON chat_members (tenant_id, user_id);

CREATE TABLE chat_messages (
    tenant_id     uuid NOT NULL,
    id            uuid NOT NULL,
    room_id       uuid NOT NULL,
    seq           bigint NOT NULL,
    -- NULL once they are erased.
    author_id     uuid,
    client_id     text,
    -- The message that it replies to, which retention may have removed.
    thread_id     uuid,
    -- Empty unless it is a system message, whose text is only a detail, such as a new name.
    notice        text NOT NULL,
    subject_id    uuid,
    text          text NOT NULL,
    mentions      uuid[] NOT NULL,
    mentions_room boolean NOT NULL,
    file_ids      uuid[] NOT NULL,
    reply_count   integer NOT NULL DEFAULT 0,
    last_reply_at timestamptz,
    deleted       boolean NOT NULL DEFAULT false,
    created_at    timestamptz NOT NULL,
    edited_at     timestamptz,
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, room_id, seq),
    FOREIGN KEY (tenant_id, room_id) REFERENCES chat_rooms DEFERRABLE
);
-- The client's id comes before the room, so that no query for a room's messages picks this index.
CREATE UNIQUE INDEX ON chat_messages (tenant_id, author_id, client_id, room_id);
CREATE INDEX ON chat_messages (tenant_id, thread_id, seq) WHERE thread_id IS NOT NULL;
CREATE INDEX ON chat_messages (tenant_id, subject_id) WHERE subject_id IS NOT NULL;

-- The events that are not new messages. They hold no content, so a deletion leaves none here.
CREATE TABLE chat_changes (
    tenant_id  uuid NOT NULL,
    room_id    uuid NOT NULL,
    seq        bigint NOT NULL,
    type       text NOT NULL CHECK (type IN ('edited', 'deleted', 'reaction', 'reset')),
    message_id uuid,
    PRIMARY KEY (tenant_id, room_id, seq),
    FOREIGN KEY (tenant_id, room_id) REFERENCES chat_rooms ON DELETE CASCADE DEFERRABLE
);

CREATE TABLE chat_reactions (
    tenant_id  uuid NOT NULL,
    message_id uuid NOT NULL,
    emoji      text NOT NULL,
    user_id    uuid NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, message_id, emoji, user_id),
    FOREIGN KEY (tenant_id, message_id) REFERENCES chat_messages ON DELETE CASCADE DEFERRABLE
);
CREATE INDEX ON chat_reactions (tenant_id, user_id);

-- Until a file is sent, only its uploader can see it.
CREATE TABLE chat_files (
    tenant_id   uuid NOT NULL,
    id          uuid NOT NULL,
    room_id     uuid NOT NULL,
    uploader_id uuid NOT NULL,
    sent        boolean NOT NULL DEFAULT false,
    PRIMARY KEY (tenant_id, id)
);

CREATE TABLE chat_restrictions (
    tenant_id uuid NOT NULL,
    room_id   uuid NOT NULL,
    user_id   uuid NOT NULL,
    kind      text NOT NULL CHECK (kind IN ('muted', 'banned')),
    -- NULL until it is lifted.
    ends_at   timestamptz,
    PRIMARY KEY (tenant_id, room_id, user_id),
    FOREIGN KEY (tenant_id, room_id) REFERENCES chat_rooms ON DELETE CASCADE DEFERRABLE
);

CREATE TABLE chat_reports (
    tenant_id   uuid NOT NULL,
    id          uuid NOT NULL,
    message_id  uuid NOT NULL,
    reporter_id uuid NOT NULL,
    reason      text NOT NULL,
    created_at  timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, message_id, reporter_id),
    FOREIGN KEY (tenant_id, message_id) REFERENCES chat_messages ON DELETE CASCADE DEFERRABLE
);

CREATE TABLE chat_settings (
    tenant_id      uuid NOT NULL,
    -- Zero keeps messages for ever.
    retention_days integer NOT NULL DEFAULT 0,
    -- Names the one chain of retention jobs that is to go on.
    sweep_id       uuid,
    PRIMARY KEY (tenant_id)
);
