-- name: Add :exec
WITH given AS (SELECT unnest(@terms::bigint[]) AS term, unnest(@documents::uuid[]) AS id, unnest(@shelves::uuid[]) AS shelf),
postings AS (INSERT INTO oselia_search_postings (term, document_id, shelf_id) SELECT term, id, shelf FROM given ORDER BY term, id)
INSERT INTO oselia_search_documents (id, app, terms) SELECT given.id, @app::text, array_agg(given.term) FROM given GROUP BY given.id;

-- OFFSET 0 keeps the planner from reading every document or posting to make a join.
-- name: Remove :exec
WITH gone AS (DELETE FROM oselia_search_documents d WHERE d.ctid = ANY (ARRAY(
    SELECT found.ctid FROM unnest(@ids::uuid[]) AS given (id),
    LATERAL (SELECT k.ctid FROM oselia_search_documents k WHERE k.id = given.id AND k.app = @app OFFSET 0) AS found)) RETURNING d.id, d.terms)
DELETE FROM oselia_search_postings WHERE ctid = ANY (ARRAY(
    SELECT found.ctid FROM gone, unnest(gone.terms) AS t (term),
    LATERAL (SELECT p.ctid FROM oselia_search_postings p WHERE p.term = t.term AND p.document_id = gone.id OFFSET 0) AS found));

-- The rarest term is the one whose newest postings reach furthest back.
-- name: Rarest :one
SELECT t.term::bigint FROM unnest(@terms::bigint[]) AS t (term)
ORDER BY (SELECT p.document_id FROM oselia_search_postings p WHERE p.term = t.term AND p.document_id < @before
          ORDER BY p.document_id DESC OFFSET 100 LIMIT 1) NULLS FIRST
LIMIT 1;

-- With "shelf_id = ANY" the planner may search the index by it, and then sort every match.
-- name: Newest :many
SELECT p.document_id FROM oselia_search_postings p
WHERE p.term = @rarest AND p.document_id < @before AND array_position(@shelves::uuid[], p.shelf_id) IS NOT NULL
  AND (cardinality(@terms::bigint[]) = 1 OR (SELECT d.terms @> @terms::bigint[] FROM oselia_search_documents d WHERE d.id = p.document_id AND d.app = @app))
ORDER BY p.document_id DESC LIMIT @fetch_rows;

-- name: Best :many
WITH found AS (
    SELECT p.document_id, count(*) OVER (PARTITION BY p.term) AS matches FROM oselia_search_postings p
    WHERE p.term = ANY (@terms::bigint[]) AND array_position(@shelves::uuid[], p.shelf_id) IS NOT NULL)
SELECT document_id FROM found GROUP BY document_id ORDER BY sum(1 / ln(1.0 + matches)) DESC, document_id LIMIT @fetch_rows;
