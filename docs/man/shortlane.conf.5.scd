shortlane.conf(5)

# NAME

shortlane.conf - the configuration of a Shortlane switch

# DESCRIPTION

An INI file with a section for each port. This one is complete:

```
[port left]
device = eth1
peer = right

[port right]
device = eth2
rate = 10G
```

A comment starts with *;* or *#*. Sizes and rates take K, M and G, or Ki, Mi and
Gi; times carry a unit, as in 8.5us. Paths are relative to the file's directory.

*shortlane check* _file_ checks a configuration. A key marked "live" can change
while the switch runs, by *shortlane ctl reload* or *shortlane ctl set*.

# SECTIONS

@GENERATED@

# SEE ALSO

*shortlane*(1), *pcap-filter*(7)

_@DOCDIR@/configuration.md_ has each key in full, and _functions.md_ beside it
the keys that belong to a type of function.
