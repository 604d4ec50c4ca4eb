-- name: CreateSession :execrows
INSERT INTO tutor_sessions (id, user_id, companion_id, companion, assignment_ids, created_at, seen_at)
VALUES (@id, @user_id, @companion_id, @companion,
    ARRAY(SELECT a.id FROM tutor_assignments a WHERE a.companion_id = @companion_id AND a.group_id = ANY (@group_ids::uuid[])), @now, @now)
ON CONFLICT DO NOTHING;

-- A lock finds only lessons that have not ended: the policy on updates hides the rest.
-- name: LockOpenSession :one
SELECT * FROM tutor_sessions WHERE user_id = $1 AND companion_id = $2 AND status <> 'ended' FOR UPDATE;

-- name: LockSession :one
SELECT * FROM tutor_sessions WHERE id = $1 FOR UPDATE;

-- name: Session :one
SELECT * FROM tutor_sessions WHERE id = $1;

-- name: SaveSession :exec
UPDATE tutor_sessions SET status = $2, end_reason = $3, epoch = $4, elapsed_ms = $5, paid_minutes = $6, heard_ms = $7, tokens = $8,
    characters = $9, cost_micros = $10, call = $11, seen_at = $12
WHERE id = $1;

-- name: DeleteSession :exec
DELETE FROM tutor_sessions WHERE id = $1;

-- name: Sessions :many
SELECT * FROM tutor_sessions
WHERE user_id = @user_id AND status <> 'created' AND id < @before
    AND strpos(companion ->> 'search', @search::text) > 0
ORDER BY id DESC LIMIT @fetch_rows;

-- name: AddTurn :exec
INSERT INTO tutor_turns (session_id, id, user_id, role, text, interrupted, scripted, citations) VALUES ($1, $2, $3, $4, $5, $6, $7, $8)
ON CONFLICT DO NOTHING;

-- name: Turns :many
SELECT * FROM tutor_turns WHERE session_id = $1 ORDER BY id;

-- name: HadLesson :one
SELECT EXISTS (SELECT FROM tutor_sessions WHERE user_id = $1 AND companion_id = $2 AND status <> 'created');

-- name: BeginErasing :exec
SELECT set_config('tutor.erasing', 'on', true);

-- name: EraseSessions :exec
DELETE FROM tutor_sessions WHERE user_id = $1;

-- name: Progress :many
SELECT (s.companion ->> 'subject')::text AS subject, (s.companion ->> 'topic')::text AS topic, s.companion_id, s.elapsed_ms, s.created_at,
    coalesce(jsonb_array_length(r.quiz) * (r.answers IS NOT NULL)::int, 0)::int AS questions,
    (SELECT count(*) FROM generate_subscripts(r.answers, 1) i WHERE r.answers[i] = (r.quiz -> (i - 1) ->> 'correct')::int)::int AS correct
FROM tutor_sessions s LEFT JOIN tutor_reviews r ON r.session_id = s.id
WHERE s.user_id = $1 AND s.status <> 'created' ORDER BY s.id DESC;

-- name: CreateReview :exec
INSERT INTO tutor_reviews (session_id, user_id, companion_id, assignment_ids, seconds, created_at) VALUES ($1, $2, $3, $4, $5, $6);

-- name: Review :one
SELECT * FROM tutor_reviews WHERE session_id = $1 AND user_id = $2;

-- name: LastReview :one
SELECT * FROM tutor_reviews WHERE user_id = $1 AND companion_id = $2 AND status = 'ready' ORDER BY session_id DESC LIMIT 1;

-- name: SaveReview :execrows
UPDATE tutor_reviews SET status = $2, recap = $3, hard = $4, quiz = $5, cost_micros = cost_micros + $6 WHERE session_id = $1 AND status = 'pending';

-- name: AnswerQuiz :execrows
UPDATE tutor_reviews SET answers = $2 WHERE session_id = $1 AND answers IS NULL;

-- name: AddUsage :exec
INSERT INTO tutor_usage AS u (month, lessons, seconds, cost_micros) VALUES ($1, $2, $3, $4)
ON CONFLICT (tenant_id, month) DO UPDATE SET lessons = u.lessons + $2, seconds = u.seconds + $3, cost_micros = u.cost_micros + $4;

-- name: Usage :many
SELECT month, lessons, seconds, cost_micros FROM tutor_usage ORDER BY month DESC LIMIT 36;
