-- Runs of the scheduled backup. One that is not finished and has no recent heartbeat has died.
CREATE TABLE oselia_control.backup_runs (
    id          uuid PRIMARY KEY,
    started_at  timestamptz NOT NULL,
    alive_at    timestamptz NOT NULL DEFAULT now(),
    finished_at timestamptz,
    failure     text NOT NULL DEFAULT ''
);
CREATE UNIQUE INDEX ON oselia_control.backup_runs ((true)) WHERE finished_at IS NULL;
