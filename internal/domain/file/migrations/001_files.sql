CREATE TABLE oselia_files (
    tenant_id    uuid   NOT NULL,
    id           uuid   NOT NULL,
    -- The only app that can reach it.
    app          text   NOT NULL,
    -- Whose storage it counts against.
    uploader_id  uuid   NOT NULL,
    name         text   NOT NULL,
    content_type text   NOT NULL,
    size         bigint NOT NULL,
    PRIMARY KEY (tenant_id, id)
);

CREATE TABLE oselia_file_parts (
    tenant_id uuid    NOT NULL,
    file_id   uuid    NOT NULL,
    number    integer NOT NULL,
    content   bytea   NOT NULL,
    PRIMARY KEY (tenant_id, file_id, number),
    FOREIGN KEY (tenant_id, file_id) REFERENCES oselia_files ON DELETE CASCADE DEFERRABLE
);
-- Most large files are compressed already.
ALTER TABLE oselia_file_parts ALTER content SET STORAGE EXTERNAL;
