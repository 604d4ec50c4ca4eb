import { api, unwrap, usePagedList, type Schemas } from "@oselia/ui";
import { useQuery, useQueryClient } from "@tanstack/react-query";

export type Companion = Schemas["TutorCompanion"];
export type Status = Schemas["TutorStatus"];
export type Turn = Schemas["TutorTurn"];
export type Review = Schemas["TutorReview"];

export const languages = ["en", "uk", "de", "es", "fr", "it", "pl", "pt"] as const;

/** A language's name, in that language. */
export const languageName = (code: string) => new Intl.DisplayNames(code, { type: "language" }).of(code) ?? code;

export const clock = (seconds: number) => `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;

export const byId = (id: string) => ({ params: { path: { id } } });

export const companionPath = (id: string): string => `/tutor/companions/${id}`;
export const lessonPath = (id: string): string => `/tutor/journey/${id}`;

export function useRefresh() {
  const client = useQueryClient();
  return () => client.invalidateQueries({ queryKey: ["tutor"] });
}

interface CompanionQuery {
  q?: string;
  subject?: string;
  shelf?: "mine" | "bookmarked" | "assigned";
  sort?: "-created_at" | "-lessons" | "-rating";
  limit?: number;
}

export const useCompanions = (query: CompanionQuery) =>
  usePagedList(["tutor", "companions", query], (cursor) =>
    api.GET("/tutor/companions", { params: { query: { ...query, cursor } } }),
  );

export const useLessons = (limit: number) =>
  usePagedList(["tutor", "lessons", limit], (cursor) =>
    api.GET("/tutor/sessions", { params: { query: { limit, cursor } } }),
  );

/** It follows the local models until they are ready. */
export const useStatus = () =>
  useQuery({
    queryKey: ["tutor", "status"],
    queryFn: () => unwrap(api.GET("/tutor/status")),
    refetchInterval: ({ state: { data } }) => {
      if (data?.local.status === "installing" || data?.local.status === "starting") return 1500;
      return data?.thinks || data?.vapi ? false : 5000;
    },
  });

export const voicesFor = (status: Status | undefined, language: string) =>
  status?.voices.filter((voice) => !voice.language || voice.language === language) ?? [];
