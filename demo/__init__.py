"""The demo, and the parts of it that the live tests share: namespaces, routers and traffic."""
