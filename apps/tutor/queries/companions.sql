-- name: SaveCompanion :exec
INSERT INTO tutor_companions (id, name, subject, topic, subject_search, search, voice, style, duration_minutes, language, level, visibility, shared_with, author_id, created_at)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15)
ON CONFLICT (tenant_id, id) DO UPDATE SET name = $2, subject = $3, topic = $4, subject_search = $5, search = $6, voice = $7, style = $8,
    duration_minutes = $9, language = $10, level = $11, visibility = $12, shared_with = $13;

-- name: LockCompanion :exec
SELECT FROM tutor_companions WHERE id = $1 FOR UPDATE;

-- Companions is the one place that says who sees which. Each order is by a rank and then the id.
-- name: Companions :many
WITH seen AS (
    SELECT c.id, (CASE @sort::text
        WHEN '-lessons' THEN c.lessons
        WHEN '-rating' THEN (SELECT coalesce(1000 * avg(m.stars), 0) FROM tutor_marks m WHERE m.companion_id = c.id AND m.stars > 0)
        ELSE 0 END)::int AS rank
    FROM tutor_companions c
    WHERE c.id BETWEEN @first_id::uuid AND @last_id::uuid
        AND (c.visibility = 'library' OR c.author_id = @me::uuid OR (c.visibility = 'shared' AND @me::uuid = ANY (c.shared_with))
            OR EXISTS (SELECT FROM tutor_assignments a WHERE a.companion_id = c.id AND a.group_id = ANY (@group_ids::uuid[])))
        AND (@subject::text = '' OR c.subject_search = @subject) AND strpos(c.search, @search::text) > 0
        AND CASE @shelf::text
            WHEN 'mine' THEN c.author_id = @me::uuid
            WHEN 'bookmarked' THEN EXISTS (SELECT FROM tutor_marks m WHERE m.companion_id = c.id AND m.user_id = @me::uuid AND m.bookmarked)
            WHEN 'assigned' THEN EXISTS (SELECT FROM tutor_assignments a WHERE a.companion_id = c.id AND a.group_id = ANY (@group_ids::uuid[]))
            ELSE true END
), page AS (
    SELECT seen.id, seen.rank FROM seen WHERE (seen.rank, seen.id) < (@before_rank::int, @before_id::uuid) ORDER BY seen.rank DESC, seen.id DESC LIMIT @fetch_rows
)
SELECT sqlc.embed(c), page.rank,
    coalesce(own.bookmarked, false)::boolean AS bookmarked, coalesce(own.stars, 0)::int AS stars,
    (SELECT count(*) FROM tutor_marks m WHERE m.companion_id = c.id AND m.stars > 0)::int AS ratings,
    (SELECT coalesce(avg(m.stars), 0) FROM tutor_marks m WHERE m.companion_id = c.id AND m.stars > 0)::float8 AS rating,
    ARRAY(SELECT DISTINCT a.teacher_id FROM tutor_assignments a WHERE a.companion_id = c.id AND a.group_id = ANY (@group_ids::uuid[]))::uuid[] AS teacher_ids
FROM page JOIN tutor_companions c ON c.id = page.id
LEFT JOIN tutor_marks own ON own.companion_id = c.id AND own.user_id = @me::uuid
ORDER BY page.rank DESC, page.id DESC;

-- name: Subjects :many
SELECT min(subject)::text FROM tutor_companions WHERE visibility = 'library' OR author_id = $1
GROUP BY subject_search ORDER BY count(*) DESC, subject_search LIMIT 100;

-- name: CompanionsOf :many
SELECT * FROM tutor_companions WHERE author_id = $1 ORDER BY id;

-- name: DeleteCompanion :exec
DELETE FROM tutor_companions WHERE id = $1;

-- name: CountLesson :exec
UPDATE tutor_companions SET lessons = lessons + 1 WHERE id = $1;

-- name: Mark :exec
INSERT INTO tutor_marks AS m (companion_id, user_id, bookmarked, stars)
VALUES (@companion_id, @user_id, coalesce(sqlc.narg(bookmarked)::boolean, false), coalesce(sqlc.narg(stars)::int, 0))
ON CONFLICT (tenant_id, companion_id, user_id) DO UPDATE
SET bookmarked = coalesce(sqlc.narg(bookmarked)::boolean, m.bookmarked), stars = coalesce(sqlc.narg(stars)::int, m.stars);

-- name: MarksOf :many
SELECT companion_id, bookmarked, stars FROM tutor_marks WHERE user_id = $1 ORDER BY companion_id;

-- name: ForgetUser :exec
WITH marks AS (DELETE FROM tutor_marks WHERE user_id = @user_id::uuid), classes AS (DELETE FROM tutor_assignments WHERE teacher_id = @user_id::uuid)
UPDATE tutor_companions SET shared_with = array_remove(shared_with, @user_id::uuid) WHERE @user_id::uuid = ANY (shared_with);
