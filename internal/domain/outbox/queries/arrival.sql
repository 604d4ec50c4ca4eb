-- name: Requeue :exec
WITH dropped AS (DELETE FROM oselia_outbox WHERE kind = 'event' OR split_part(name, '.', 1) = ANY (@dropped::text[]))
UPDATE oselia_outbox SET relayed = false WHERE kind = 'job' AND split_part(name, '.', 1) <> ALL (@dropped::text[]);
