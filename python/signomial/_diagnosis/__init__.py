"""Why a solve ended as it did."""
