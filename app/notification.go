package app

// NotificationKind is one sort of thing that people are told of. Its full name is
// "<app>.<Name>". List each one in App.Notifications.
type NotificationKind struct {
	Name string
	// English and Ukrainian are one line each, for the bell and for mail. In them
	// {person} is the name of Notification.Person, and any other {name} one of its Args.
	English, Ukrainian string
}

// Topic says what a notification is about, from the outside in: a project, one of
// its tasks, a comment on that. A topic includes all that start with it.
type Topic []ID

// Notification is for Tx.Notify. It shows under the bell at once, and goes by mail
// to those who are away or leave it unread. It is kept for 90 days.
type Notification struct {
	Kind NotificationKind
	// To are its readers. Blocked and unknown users are left out.
	To []ID
	// Holding adds everyone with this permission, which is of the Kind's own app.
	Holding Permission

	// Person is whom the text names, if anyone. Erasing them removes the
	// notification, so put no person's name or email in Args.
	Person ID
	Args   map[string]string
	// Quote is shown under the text, as plain text cut to 200 characters, with a name for each Mention.
	Quote string
	// Link is the path of the page to open, such as "/notes/1".
	Link string
	// About lets Tx.Dismiss and Tx.Retract find it. Whoever has an unread
	// notification of the same Kind and About gets no second one.
	About Topic
	// Mail sends it by mail at once, whatever its readers have chosen.
	Mail bool
}
