//! A lab file worked out into addresses, routes, router settings and a scenario.
