import { createApi } from "@oselia/ui";
import type { components, paths } from "./schema";

// `make generate` writes schema.d.ts from the Go routes.
export const api = createApi<paths>();

export type Ticket = components["schemas"]["TicketsTicket"];
