package oidc

import (
	"net/http"

	protocol "github.com/zitadel/oidc/v3/pkg/oidc"

	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

type metadata struct {
	protocol.DiscoveryConfiguration
	// RFC 9207.
	IssuerInResponse bool     `json:"authorization_response_iss_parameter_supported"`
	PromptValues     []string `json:"prompt_values_supported"`
}

func names[T ~string](values []T) []string {
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = string(value)
	}
	return texts
}

func discover(_ http.ResponseWriter, _ *http.Request, scope *txn.Scope) (any, error) {
	issuer, assertions := scope.Record.Issuer, names(assertionAlgorithms)
	return metadata{IssuerInResponse: true, PromptValues: prompts, DiscoveryConfiguration: protocol.DiscoveryConfiguration{
		Issuer:                issuer,
		AuthorizationEndpoint: issuer + authorizePath,
		TokenEndpoint:         issuer + tokenPath,
		UserinfoEndpoint:      issuer + userinfoPath,
		IntrospectionEndpoint: issuer + introspectPath,
		RevocationEndpoint:    issuer + revokePath,
		EndSessionEndpoint:    issuer + logoutPath,
		JwksURI:               issuer + keysPath,

		ScopesSupported:                  standardScopes,
		ResponseTypesSupported:           []string{string(protocol.ResponseTypeCode)},
		ResponseModesSupported:           names(responseModes),
		GrantTypesSupported:              []protocol.GrantType{protocol.GrantTypeCode, protocol.GrantTypeRefreshToken, protocol.GrantTypeClientCredentials},
		CodeChallengeMethodsSupported:    []protocol.CodeChallengeMethod{protocol.CodeChallengeMethodS256},
		ACRValuesSupported:               []string{identity.LevelBasic, identity.LevelStrong},
		UILocalesSupported:               protocol.ParseLocales(languages),
		SubjectTypesSupported:            []string{"public"},
		IDTokenSigningAlgValuesSupported: names(identity.Algorithms),
		ClaimsSupported: []string{
			"sub", "iss", "aud", "azp", "exp", "iat", "nonce", "at_hash", "sid", "acr", "amr", "auth_time", "tenant", "tenant_id",
			"name", "preferred_username", "locale", "zoneinfo", "email", "email_verified", "phone_number", "phone_number_verified",
			claimRoles, claimGroups, "attributes",
		},

		TokenEndpointAuthMethodsSupported:                  protocol.AllAuthMethods,
		RevocationEndpointAuthMethodsSupported:             protocol.AllAuthMethods,
		IntrospectionEndpointAuthMethodsSupported:          []protocol.AuthMethod{protocol.AuthMethodBasic, protocol.AuthMethodPost, protocol.AuthMethodPrivateKeyJWT},
		TokenEndpointAuthSigningAlgValuesSupported:         assertions,
		RevocationEndpointAuthSigningAlgValuesSupported:    assertions,
		IntrospectionEndpointAuthSigningAlgValuesSupported: assertions,

		BackChannelLogoutSupported:        true,
		BackChannelLogoutSessionSupported: true,
	}}, nil
}

// publishKeys makes sure of the RSA key, so that no client caches a set without it.
func (p *Provider) publishKeys(_ http.ResponseWriter, r *http.Request, scope *txn.Scope) (any, error) {
	keys, err := p.Identity.Keys(r.Context(), scope, identity.Algorithms...)
	if err != nil {
		return nil, err
	}
	return keys.Public(), nil
}
