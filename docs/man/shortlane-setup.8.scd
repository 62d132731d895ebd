shortlane-setup(8)

# NAME

shortlane-setup - prepare a host for a kind of Shortlane port

# DESCRIPTION

```
@GENERATED@
```

# SEE ALSO

*shortlane*(1), _@DOCDIR@/deployment.md_
