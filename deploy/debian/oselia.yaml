# The settings of the oselia service. "oselia help settings" lists them all.
# Run commands with them too:  sudo -u oselia oselia --config /etc/oselia/oselia.yaml doctor

data: /var/lib/oselia

# Tenants are subdomains of this. With tls-listen, certificates come by themselves.
#base-url: https://example.com
#listen: ":80"
#tls-listen: ":443"

#smtp-url: smtp://user:password@mail.example.com:587
#backup-url: s3://KEY:SECRET@host/bucket/prefix
