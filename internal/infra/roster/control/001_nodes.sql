-- The servers that are running. One that stops removes its row; one that dies is buried by another.
CREATE TABLE oselia_control.nodes (
    id         text PRIMARY KEY,
    name       text  NOT NULL,
    version    text  NOT NULL,
    -- The last migration that it knows, of each set.
    migrations jsonb NOT NULL,
    draining   boolean NOT NULL,
    health     jsonb NOT NULL,
    started_at timestamptz NOT NULL DEFAULT now(),
    seen_at    timestamptz NOT NULL DEFAULT now()
);
