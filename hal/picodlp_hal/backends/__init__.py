"""The ports on real machines. Nothing else imports a platform's libraries."""
