package chat

import "github.com/oselia-platform/oselia/app"

// What an import's report can say.
var (
	otherFile = app.ImportReason{
		Code: "other_file", English: "These files are not read: canvases, lists, logs and the like.",
		Ukrainian: "Ці файли не читаються: полотна, списки, журнали тощо.",
	}
	unlistedFolder = app.ImportReason{
		Code: "unlisted_folder", English: "No channel in the export’s lists has these folders, so who may see them is not known.",
		Ukrainian: "Жоден канал у списках експорту не відповідає цим текам, тож невідомо, хто може їх бачити.",
	}
	deletedRoom = app.ImportReason{
		Code: "deleted_room", English: "These rooms are being deleted here.",
		Ukrainian: "Ці кімнати тут саме видаляються.",
	}
	lostPurpose = app.ImportReason{
		Code: "lost_purpose", English: "A room has one topic of 250 characters, so these lose their purpose or the topic’s end.",
		Ukrainian: "Кімната має одну тему до 250 символів, тож ці втрачають опис призначення або кінець теми.",
	}
	fullRoom = app.ImportReason{
		Code: "full_room", English: "A room has at most 10,000 members, so these lose the rest.",
		Ukrainian: "Кімната вміщує до 10 000 учасників, тож решту не додано.",
	}
	slackGuest = app.ImportReason{
		Code: "slack_guest", English: "These were guests. A new user sees every public room, so they are added as blocked.",
		Ukrainian: "Ці люди були гостями. Новий користувач бачить усі відкриті кімнати, тож їх додано заблокованими.",
	}
	slackAdmin = app.ImportReason{
		Code: "slack_admin", English: "These were Slack’s admins. That gives them no role here.",
		Ukrainian: "Ці люди були адміністраторами Slack. Тут це не дає їм ролі.",
	}
	pastRetention = app.ImportReason{
		Code: "past_retention", English: "Chat deletes messages after this many days, and will delete older imported ones too.",
		Ukrainian: "Чат видаляє повідомлення через стільки днів, тож видалить і старіші імпортовані.",
	}
	linkedFile = app.ImportReason{
		Code: "linked_file", English: "An export holds no files, so these messages link to theirs in Slack.",
		Ukrainian: "Експорт не містить файлів, тож ці повідомлення посилаються на них у Slack.",
	}
	lostReaction = app.ImportReason{
		Code: "lost_reaction", English: "These reactions are the workspace’s own emoji, or the export does not name all who made them.",
		Ukrainian: "Ці реакції — власні емодзі робочого простору, або експорт називає не всіх їхніх авторів.",
	}
	missingRoot = app.ImportReason{
		Code: "missing_root", English: "These threads’ first messages are not in the export. Their replies are under a deleted one.",
		Ukrainian: "Перших повідомлень цих гілок немає в експорті. Відповіді стоять під видаленим повідомленням.",
	}
	repeatedMessage = app.ImportReason{
		Code: "repeated_message", English: "These have the time of an earlier message in their channel, and are left out.",
		Ukrainian: "Ці повідомлення мають час попереднього в тому самому каналі, тож їх пропущено.",
	}
	undatedMessage = app.ImportReason{
		Code: "undated_message", English: "These messages have no time, and are left out.",
		Ukrainian: "Ці повідомлення не мають часу, тож їх пропущено.",
	}
	emptyMessage = app.ImportReason{
		Code: "empty_message", English: "These messages have no text, and are left out.",
		Ukrainian: "Ці повідомлення не мають тексту, тож їх пропущено.",
	}
	longMessage = app.ImportReason{
		Code: "long_message", English: "These messages are cut at 50,000 characters.",
		Ukrainian: "Ці повідомлення обрізано до 50 000 символів.",
	}
)
