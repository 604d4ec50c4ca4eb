CREATE TABLE oselia_notifications (
    tenant_id  uuid  NOT NULL,
    user_id    uuid  NOT NULL,
    -- Shared by all who got the same notification.
    id         uuid  NOT NULL,
    -- The full name.
    kind       text  NOT NULL,
    person_id  uuid,
    args       jsonb NOT NULL,
    quote      text  NOT NULL,
    link       text  NOT NULL,
    -- The topic's ids one after another, so that all within a topic are one range.
    about      bytea NOT NULL,
    unread     boolean NOT NULL DEFAULT true,
    -- Whether it is still to go by mail, should it stay unread.
    unmailed   boolean NOT NULL,
    created_at timestamptz NOT NULL,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, user_id, id),
    FOREIGN KEY (tenant_id, user_id) REFERENCES oselia_users ON DELETE CASCADE DEFERRABLE,
    FOREIGN KEY (tenant_id, person_id) REFERENCES oselia_users ON DELETE CASCADE DEFERRABLE
);
CREATE INDEX ON oselia_notifications (tenant_id, user_id, about) WHERE unread;
CREATE INDEX ON oselia_notifications (tenant_id, about);
CREATE INDEX ON oselia_notifications (tenant_id, person_id);
CREATE INDEX ON oselia_notifications (tenant_id, expires_at);

CREATE TABLE oselia_notification_settings (
    tenant_id uuid NOT NULL,
    user_id   uuid NOT NULL,
    mail      boolean NOT NULL DEFAULT true,
    mailed_at timestamptz NOT NULL DEFAULT 'epoch',
    PRIMARY KEY (tenant_id, user_id),
    FOREIGN KEY (tenant_id, user_id) REFERENCES oselia_users ON DELETE CASCADE DEFERRABLE
);
