-- How far the operator has let each set's contract steps be applied.
CREATE TABLE oselia_control.contracts (
    name    text PRIMARY KEY,
    version int  NOT NULL
);
