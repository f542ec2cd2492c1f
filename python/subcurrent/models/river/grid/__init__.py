"""From bank lines to a boundary-fitted grid."""
