!> The Fortran face of processor.c.
module processor
  use, intrinsic :: iso_c_binding, only: c_int
  implicit none
  private
  public :: widest_vectors

  interface
    integer(c_int) function widest_vectors() bind(c, name="subcurrent_vector_level")
      import :: c_int
      implicit none
    end function widest_vectors
  end interface
end module processor
