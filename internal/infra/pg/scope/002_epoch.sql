-- Each takeover of a move has a higher epoch, and shuts earlier movers out.
ALTER TABLE fence ADD epoch bigint NOT NULL DEFAULT 0;
