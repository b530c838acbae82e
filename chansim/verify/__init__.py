"""Every model beside its reference values or closed form."""
