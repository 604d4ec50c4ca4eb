-- Under row-level security only leakproof operators can use an index, and those of GIN
-- are not. So this is an inverted index in plain tables, asked with = and < alone.

-- A term is a hash of an app's name and a word's stem.
CREATE TABLE oselia_search_postings (
    tenant_id   uuid   NOT NULL,
    term        bigint NOT NULL,
    document_id uuid   NOT NULL,
    shelf_id    uuid   NOT NULL,
    PRIMARY KEY (tenant_id, term, document_id, shelf_id)
);

-- Finds a document's postings to remove them, and checks all of a query's terms at once.
CREATE TABLE oselia_search_documents (
    tenant_id uuid     NOT NULL,
    id        uuid     NOT NULL,
    app       text     NOT NULL,
    terms     bigint[] NOT NULL,
    PRIMARY KEY (tenant_id, id, app)
);
