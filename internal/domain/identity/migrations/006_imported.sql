-- What the system that a user was imported from still required of them.
ALTER TABLE oselia_users
    ADD must_change_password boolean NOT NULL DEFAULT false,
    ADD must_enrol           boolean NOT NULL DEFAULT false;
