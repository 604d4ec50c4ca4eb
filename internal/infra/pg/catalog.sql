-- Objects are found through pg_depend, which is indexed by schema where pg_class is not.
WITH objects AS MATERIALIZED (
    SELECT classid, objid FROM pg_depend
    WHERE refclassid = 'pg_namespace'::regclass AND refobjid = $1::text::regnamespace
)
SELECT json_build_object(
    'usable', has_schema_privilege($2::name, $1::text::regnamespace, 'USAGE')
          AND has_schema_privilege($3::name, $1::text::regnamespace, 'USAGE'),
    'types', ARRAY(
        SELECT t.typname FROM objects o JOIN pg_type t ON t.oid = o.objid WHERE o.classid = 'pg_type'::regclass),
    'definers', ARRAY(
        SELECT p.proname FROM objects o JOIN pg_proc p ON p.oid = o.objid
        WHERE o.classid = 'pg_proc'::regclass AND p.prosecdef),
    'relations', ARRAY(
        SELECT json_build_object(
            'name', c.relname,
            'kind', c.relkind,
            'comment', obj_description(c.oid, 'pg_class'),
            'owner', pg_get_userbyid(c.relowner),
            'secured', c.relrowsecurity AND c.relforcerowsecurity,
            'invoker', (SELECT option_value::bool FROM pg_options_to_table(c.reloptions) WHERE option_name = 'security_invoker'),
            'rules', ARRAY(SELECT rulename FROM pg_rewrite WHERE ev_class = c.oid AND rulename <> '_RETURN'),
            'column_grants', ARRAY(
                SELECT CASE grantee WHEN 0 THEN '-' ELSE pg_get_userbyid(grantee) END
                FROM pg_attribute, aclexplode(attacl) WHERE attrelid = c.oid AND NOT attisdropped),
            'tenant_column', a.atttypid = 'uuid'::regtype AND a.attnotnull,
            'tenant_default', (SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef WHERE adrelid = c.oid AND adnum = a.attnum),
            'keys', ARRAY(
                SELECT json_build_object(
                    'name', (SELECT relname FROM pg_class WHERE oid = i.indexrelid),
                    'primary', i.indisprimary,
                    'columns', ARRAY(
                        SELECT coalesce((SELECT attname FROM pg_attribute WHERE attrelid = c.oid AND attnum = i.indkey[n]), '')
                        FROM generate_series(0, i.indnkeyatts - 1) AS n ORDER BY n))
                FROM pg_index i WHERE i.indrelid = c.oid AND (i.indisunique OR i.indisexclusion)),
            'foreign_keys', ARRAY(
                SELECT json_build_object(
                    'name', f.conname,
                    'first', (SELECT attname FROM pg_attribute WHERE attrelid = f.conrelid AND attnum = f.conkey[1]),
                    'first_there', (SELECT attname FROM pg_attribute WHERE attrelid = f.confrelid AND attnum = f.confkey[1]),
                    'deferrable', f.condeferrable AND f.confdeltype <> 'r' AND f.confupdtype <> 'r',
                    'on_update', f.confupdtype NOT IN ('a', 'r'),
                    'same_schema', (SELECT relnamespace = c.relnamespace FROM pg_class WHERE oid = f.confrelid))
                FROM pg_constraint f WHERE f.conrelid = c.oid AND f.contype = 'f'),
            'policies', ARRAY(
                SELECT json_build_object(
                    'name', p.polname,
                    'permissive', p.polpermissive,
                    'command', p.polcmd,
                    'roles', ARRAY(SELECT pg_get_userbyid(r) FROM unnest(p.polroles) AS r),
                    'using', pg_get_expr(p.polqual, p.polrelid),
                    'check', pg_get_expr(p.polwithcheck, p.polrelid))
                FROM pg_policy p WHERE p.polrelid = c.oid),
            'trigger', (
                SELECT pg_get_triggerdef(t.oid) FROM pg_trigger t
                WHERE t.tgrelid = c.oid AND t.tgname = 'oselia_move' AND t.tgenabled = 'O'),
            'grants', (
                SELECT json_object_agg(grantee, privileges) FROM (
                    SELECT CASE grantee WHEN 0 THEN '-' ELSE pg_get_userbyid(grantee) END AS grantee,
                           string_agg(privilege_type, ', ' ORDER BY privilege_type) AS privileges
                    FROM aclexplode(c.relacl) GROUP BY 1) AS g))
        FROM objects o
        JOIN pg_class c ON c.oid = o.objid
        LEFT JOIN LATERAL (
            SELECT attnum, atttypid, attnotnull FROM pg_attribute WHERE attrelid = c.oid AND attname = 'tenant_id' LIMIT 1
        ) AS a ON true
        -- Unless $4 asks for all, only what this transaction may have changed. Every change to a table
        -- leaves it locked, but for a grant, which writes to its row or to a column's.
        WHERE o.classid = 'pg_class'::regclass AND ($4::boolean OR c.relkind <> 'r' OR age(c.xmin) <= 0
            OR c.oid = ANY (ARRAY(SELECT relation FROM pg_locks WHERE pid = pg_backend_pid()))
            OR (SELECT true FROM pg_attribute WHERE attrelid = c.oid AND attacl IS NOT NULL LIMIT 1))
        ORDER BY c.relname))
