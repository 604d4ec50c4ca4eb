-- What a sign-in must prove before it works again, or empty.
ALTER TABLE oselia_sign_ins ADD suspended text NOT NULL DEFAULT '' CHECK (suspended IN ('', 'factor', 'strong'));
