import { queryOptions } from "@tanstack/react-query";
import { api, unwrap, type Schemas } from "../../api/client";
import { queryClient } from "../../api/queryClient";

export type Tenant = Schemas["OperatorTenant"];
export type Tier = Tenant["tier"];

export const refresh = () => queryClient.invalidateQueries({ queryKey: ["operator"] });

export const clustersQuery = queryOptions({
  queryKey: ["operator", "clusters"],
  queryFn: () => unwrap(api.GET("/operator/clusters")),
});

export const migrationsQuery = queryOptions({
  queryKey: ["operator", "migrations"],
  queryFn: () => unwrap(api.GET("/operator/migrations")),
});

export const backupsQuery = queryOptions({
  queryKey: ["operator", "backups"],
  queryFn: () => unwrap(api.GET("/operator/backups")),
});

export const locked = (passphrase: string) => ({ "X-Passphrase": encodeURIComponent(passphrase) });
