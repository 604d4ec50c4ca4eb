package imports

import "github.com/oselia-platform/oselia/app"

// Tables.
var (
	unusedColumn = app.ImportReason{
		Code: "unused_column", English: "No field takes these columns.",
		Ukrainian: "Ці стовпці не відповідають жодному полю.",
	}
	unusedSheet = app.ImportReason{
		Code: "unused_sheet", English: "Only one sheet of a workbook is read, and these were not.",
		Ukrainian: "Із книги читається лише один аркуш, тож ці пропущено.",
	}
	roundedID = app.ImportReason{
		Code: "rounded_id", English: "A spreadsheet has rounded these numbers, so they are not used. The rows themselves are kept apart.",
		Ukrainian: "Електронна таблиця округлила ці числа, тому їх не використано. Самі рядки не об’єднано.",
	}
	notADate = app.ImportReason{
		Code: "not_a_date", English: "These are not dates from 1900 to 2999.",
		Ukrainian: "Це не дати з 1900 до 2999 року.",
	}
	notAFlag = app.ImportReason{
		Code: "not_a_flag", English: "These are neither yes nor no.",
		Ukrainian: "Ці значення не означають ні «так», ні «ні».",
	}
)

// People.
var (
	noIdentifier = app.ImportReason{
		Code: "no_identifier", English: "These have no usable email, username or phone, and are left out.",
		Ukrainian: "Ці записи не мають придатної пошти, імені користувача чи телефону, тож їх пропущено.",
	}
	newUsername = app.ImportReason{
		Code: "new_username", English: "These have no email and no usable username, and are given one.",
		Ukrainian: "Ці люди не мають пошти й придатного імені користувача, тож отримують нове.",
	}
	badIdentifier = app.ImportReason{
		Code: "bad_identifier", English: "These are not well formed, so the people come without them.",
		Ukrainian: "Ці дані мають хибний формат, тож людей додано без них.",
	}
	takenIdentifier = app.ImportReason{
		Code: "taken_identifier", English: "Someone else has these, so the people come without them.",
		Ukrainian: "Ці дані вже належать комусь іншому, тож людей додано без них.",
	}
	otherAddress = app.ImportReason{
		Code: "other_address", English: "A user has one email and one confirmed phone, so these are left out.",
		Ukrainian: "Користувач має одну пошту й один підтверджений телефон, тож ці пропущено.",
	}
	repeated = app.ImportReason{
		Code: "repeated", English: "These repeat someone earlier in the file, and are left out.",
		Ukrainian: "Ці записи повторюють попередні у файлі, тож їх пропущено.",
	}
	existingUser = app.ImportReason{
		Code: "existing_user", English: "These are here already, and keep their password, role and all else.",
		Ukrainian: "Ці люди вже є тут; їхні паролі, ролі й усе інше не змінюються.",
	}
	deletedUser = app.ImportReason{
		Code: "deleted_user", English: "These were deleted, and are left out.",
		Ukrainian: "Цих користувачів було видалено, тож їх пропущено.",
	}
	unprovedEmail = app.ImportReason{
		Code: "unproved_email", English: "The users with these emails have not confirmed them, so the authors are placeholders.",
		Ukrainian: "Користувачі з цими адресами не підтвердили їх, тож автори стають тимчасовими профілями.",
	}
	unknownRole = app.ImportReason{
		Code: "unknown_role", English: "These roles are not admin, manager or member, so the people are members.",
		Ukrainian: "Ці ролі — не адміністратор, менеджер чи учасник, тож люди стають учасниками.",
	}
	unknownStatus = app.ImportReason{
		Code: "unknown_status", English: "These statuses are not known, so the people are blocked.",
		Ukrainian: "Ці статуси невідомі, тож людей заблоковано.",
	}
	unknownLanguage = app.ImportReason{
		Code: "unknown_language", English: "These languages are not offered, so the browser’s is used.",
		Ukrainian: "Цих мов немає, тож використовується мова браузера.",
	}
	unknownGroup = app.ImportReason{
		Code: "unknown_group", English: "These groups are not in the file. Dump auth.group too.",
		Ukrainian: "Цих груп немає у файлі. Вивантажте також auth.group.",
	}
	badAttribute = app.ImportReason{
		Code: "bad_attribute", English: "These attributes are malformed, too long, or past the first 50.",
		Ukrainian: "Ці атрибути мають хибний формат, задовгі або не ввійшли до перших 50.",
	}
	lostPermissions = app.ImportReason{
		Code: "lost_permissions", English: "These had rights in the old system that have no match here. Give them a role.",
		Ukrainian: "Ці записи мали в старій системі права, яким тут немає відповідника. Надайте їм роль.",
	}
	otherData = app.ImportReason{
		Code: "other_data", English: "These are not read.",
		Ukrainian: "Ці дані не читаються.",
	}
)

// Ways in.
var (
	noPassword = app.ImportReason{
		Code: "no_password", English: "These have no password. They can set one by recovery.",
		Ukrainian: "Ці люди не мають пароля. Його можна задати через відновлення доступу.",
	}
	unknownHash = app.ImportReason{
		Code: "unknown_hash", English: "These password hashes are damaged, weak or of an unknown kind. The people can set a password by recovery.",
		Ukrainian: "Ці хеші паролів пошкоджені, слабкі або невідомого типу. Пароль можна задати через відновлення доступу.",
	}
	costlyHash = app.ImportReason{
		Code: "costly_hash", English: "These password hashes would take too much time or memory to check. The people can set a password by recovery.",
		Ukrainian: "Перевірка цих хешів паролів забрала б забагато часу чи пам’яті. Пароль можна задати через відновлення доступу.",
	}
	lostFactor = app.ImportReason{
		Code: "lost_factor", English: "These second factors cannot be used here. Whoever is left with none adds one at their first sign-in.",
		Ukrainian: "Ці другі фактори тут не працюють. Хто лишився без жодного, додасть новий під час першого входу.",
	}
	lostCredential = app.ImportReason{
		Code: "lost_credential", English: "These credentials work only with the old system.",
		Ukrainian: "Ці облікові дані працюють лише зі старою системою.",
	}
	lostAction = app.ImportReason{
		Code: "lost_action", English: "These required actions have no match here.",
		Ukrainian: "Цим обов’язковим діям тут немає відповідника.",
	}
	lostLink = app.ImportReason{
		Code: "lost_link", English: "These links to outside providers must be made again.",
		Ukrainian: "Ці зв’язки із зовнішніми постачальниками треба створити знову.",
	}
)

// A realm.
var (
	noUsers = app.ImportReason{
		Code: "no_users", English: "This realm has no users: the admin console leaves them out. Use kc.sh export.",
		Ukrainian: "У цьому realm немає користувачів: консоль адміністратора їх не вивантажує. Скористайтеся kc.sh export.",
	}
	realmSettings = app.ImportReason{
		Code: "realm_settings", English: "The realm’s flows, policies, keys, themes, mail settings and user federation are not read.",
		Ukrainian: "Потоки, політики, ключі, теми, налаштування пошти й федерацію користувачів цього realm не прочитано.",
	}
	lostProvider = app.ImportReason{
		Code: "lost_provider", English: "Add these outside providers again, in the sign-in settings.",
		Ukrainian: "Додайте цих зовнішніх постачальників знову в налаштуваннях входу.",
	}
	serviceAccount = app.ImportReason{
		Code: "service_account", English: "These are clients’ service accounts. A client acts for itself here, with the scopes that you give it.",
		Ukrainian: "Це службові записи клієнтів. Тут клієнт діє від свого імені, з областями доступу, які ви йому надасте.",
	}
	lostClient = app.ImportReason{
		Code: "lost_client", English: "These clients cannot be registered.",
		Ukrainian: "Цих клієнтів неможливо зареєструвати.",
	}
	lostSecret = app.ImportReason{
		Code: "lost_secret", English: "The file has no usable secret for these clients. Make new ones.",
		Ukrainian: "У файлі немає придатних секретів цих клієнтів. Створіть нові.",
	}
	lostRedirect = app.ImportReason{
		Code: "lost_redirect", English: "A redirect URI must be exact, and HTTPS unless it is local. Of one that ends in a star, only the start is kept.",
		Ukrainian: "Адреса повернення має бути точною, а нелокальна — ще й HTTPS. Від адреси із зірочкою в кінці лишається тільки початок.",
	}
	lostGrant = app.ImportReason{
		Code: "lost_grant", English: "These clients lose the password and implicit grants, which are not offered.",
		Ukrainian: "Ці клієнти втрачають способи password та implicit, яких тут немає.",
	}
)
