package identity

// NormalEmail checks an email as a person would type it, and returns the form in which it is stored.
func NormalEmail(typed string) (string, error) {
	email := normalEmail(typed)
	return email, checkEmail(email)
}
