-- The functions and grants of oselia_scope. This runs after each of the migrations
-- in scope/, and whenever the doctor repairs, so a change here needs a new one there.

-- With no scope set both return NULL, which matches no row and fails NOT NULL.
CREATE OR REPLACE FUNCTION tenant_id() RETURNS uuid LANGUAGE sql STABLE PARALLEL SAFE
RETURN nullif(left(current_setting('oselia.scope', true), 36), '')::uuid;

CREATE OR REPLACE FUNCTION user_id() RETURNS uuid LANGUAGE sql STABLE PARALLEL SAFE
RETURN nullif(substr(current_setting('oselia.scope', true), 37), '')::uuid;

-- For an app's triggers, which must not act on rows that are only being copied.
CREATE OR REPLACE FUNCTION copying() RETURNS boolean LANGUAGE sql STABLE PARALLEL SAFE
RETURN coalesce(current_setting('oselia.copying', true) = 'on', false);

-- An old snapshot would not see the fence close. Locking the row makes it fail
-- with 40001 instead, and needs a right that requests must not have.
CREATE OR REPLACE FUNCTION locked_fence(uuid, text) RETURNS text LANGUAGE sql
SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT state FROM oselia_scope.fence WHERE tenant = $1 AND schema = $2 FOR SHARE
$$;

-- The arguments are the primary key's columns. Whoever changes the fence takes
-- the advisory lock exclusively, and so waits for the writers in flight.
CREATE OR REPLACE FUNCTION guard_move() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    owner uuid := coalesce(NEW.tenant_id, OLD.tenant_id);
    here  text;
BEGIN
    PERFORM pg_advisory_xact_lock_shared(hashtextextended(owner::text, 0));
    IF current_setting('transaction_isolation') = 'read committed' THEN
        SELECT state INTO here FROM oselia_scope.fence WHERE tenant = owner AND schema = TG_TABLE_SCHEMA::text;
    ELSE
        here := oselia_scope.locked_fence(owner, TG_TABLE_SCHEMA::text);
    END IF;
    IF here = 'capture' THEN
        INSERT INTO oselia_scope.move_log
        SELECT DISTINCT owner, TG_TABLE_SCHEMA, TG_TABLE_NAME,
               (SELECT jsonb_object_agg(name, version -> name) FROM unnest(TG_ARGV) AS name)
        FROM (VALUES (to_jsonb(OLD)), (to_jsonb(NEW))) AS versions (version)
        WHERE version IS NOT NULL;
    ELSIF here IS DISTINCT FROM 'active' THEN
        RAISE 'the tenant is not at this placement' USING ERRCODE = 'TM001';
    END IF;
    RETURN NULL;
END $$;

REVOKE ALL ON ALL TABLES IN SCHEMA oselia_scope FROM PUBLIC, :request, :mover;
REVOKE ALL ON SCHEMA oselia_scope FROM PUBLIC, :request, :mover;
GRANT USAGE ON SCHEMA oselia_scope TO :request, :mover;
GRANT SELECT ON fence TO :request, :mover;
GRANT INSERT ON move_log TO :request;
GRANT SELECT, DELETE ON move_log TO :mover;
