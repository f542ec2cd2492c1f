!> What Python sees of the tide model. Units are stated in rotary, and shapes are checked in subcurrent.kernels.
module tide_api
  use, intrinsic :: iso_c_binding, only: c_double, c_double_complex
  implicit none
  public

contains

  !> One column at several frequencies. `response` is on (layers + 1, frequency).
  subroutine respond(thickness, viscosity, resistance, frequency, response, mean)
    use rotary, only: rotary_response
    !f2py threadsafe
    real(c_double),            intent(in)    :: thickness(:), viscosity(:), resistance, frequency(:)
    complex(c_double_complex), intent(inout) :: response(:, :), mean(:)

    integer :: k

    do k = 1, size(frequency)
      call rotary_response(thickness, viscosity, resistance, frequency(k), response(:, k), mean(k))
    end do
  end subroutine respond
end module tide_api
