-- A national_id is a tax number that Diia, BankID or an admin has vouched for. Its handle
-- is the number's hash, and its secret the number and the name.
ALTER TABLE oselia_factors
    DROP CONSTRAINT oselia_factors_kind_check,
    ADD CHECK (kind IN ('totp', 'sms', 'passkey', 'recovery_codes', 'federated', 'national_id'));

-- The policy's idle limit, on a browser's sign-in. Zero is the usual week.
ALTER TABLE oselia_sign_ins ADD idle_minutes int NOT NULL DEFAULT 0;

-- The public keys of the tenant that this one is a copy of, for the receipts that came along.
CREATE TABLE oselia_inherited_keys (
    tenant_id uuid NOT NULL,
    id        uuid NOT NULL,
    jwk       text NOT NULL,
    PRIMARY KEY (tenant_id, id)
);
