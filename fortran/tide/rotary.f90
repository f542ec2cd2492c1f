!> The vertical structure of a current that turns at one frequency (Prandle 1982, as given by Tas 2014, eq. 17):
!>   i w R = G + d/dz (E dR/dz),   dR/dz = 0 at the surface,   R = resistance * E dR/dz at the bed.
!> The column is a stack of layers of uniform E, and the solution is exact in each.
module rotary
  use constants, only: dp
  implicit none
  private
  public :: rotary_response

  !> Of |x**2|: chosen so that the series serve where the closed forms cancel badly [1].
  real(dp), parameter :: series_limit = 0.01_dp

contains

  !> R for G = 1. It never divides by w, and holds no growing exponential.
  pure subroutine rotary_response(thickness, viscosity, resistance, frequency, response, mean)
    real(dp),    intent(in)  :: thickness(:)  !< of each layer, from the bed up [m]
    real(dp),    intent(in)  :: viscosity(:)  !< of each layer [m2/s]
    real(dp),    intent(in)  :: resistance    !< current at the bed over the kinematic stress there [s/m]
    real(dp),    intent(in)  :: frequency     !< w: f plus the signed frequency of the tide [1/s]
    complex(dp), intent(out) :: response(0:)  !< at the bed and the top of each layer [s]
    complex(dp), intent(out) :: mean          !< over the depth [s]

    complex(dp) :: passed(size(thickness)), weight(size(thickness))
    complex(dp) :: admittance, source, coupling, inertia, bulge, pivot
    real(dp) :: diffusion_time
    integer :: j

    ! Downward: the stress under each layer is source - admittance * R.
    admittance = 0
    source = 0
    mean = 0
    do j = size(thickness), 1, -1
      diffusion_time = thickness(j)**2 / viscosity(j)
      call layer_functions(cmplx(0, frequency * diffusion_time, dp), coupling, weight(j), bulge)
      coupling = coupling * viscosity(j) / thickness(j)
      weight(j) = weight(j) * thickness(j)
      inertia = cmplx(0, frequency, dp) * weight(j)
      pivot = 1 / (coupling + admittance + inertia)
      passed(j) = coupling * pivot
      response(j) = (source + weight(j)) * pivot
      admittance = inertia + passed(j) * (admittance + inertia)
      source = weight(j) + passed(j) * (source + weight(j))
      mean = mean + bulge * diffusion_time * thickness(j)
    end do

    response(0) = resistance * source / (1 + resistance * admittance)
    do j = 1, size(thickness)
      response(j) = response(j) + passed(j) * response(j - 1)
      mean = mean + weight(j) * (response(j) + response(j - 1))
    end do
    mean = mean / sum(thickness)
  end subroutine rotary_response

  !> The functions of x = alpha * thickness that describe one layer.
  pure subroutine layer_functions(square, coupling, weight, bulge)
    complex(dp), intent(in)  :: square    !< x**2 [1]
    complex(dp), intent(out) :: coupling  !< x / sinh(x) [1]
    complex(dp), intent(out) :: weight    !< tanh(x / 2) / x [1]
    complex(dp), intent(out) :: bulge     !< (1 - 2 weight) / x**2 [1]

    complex(dp) :: x, decay

    if (abs(aimag(square)) < series_limit) then
      bulge = (1 - square / 10 * (1 - square * (17.0_dp / 168 - square * (31.0_dp / 3024)))) / 12
      weight = (1 - square * bulge) / 2
      coupling = 1 / (1 + square / 6 * (1 + square / 20 * (1 + square / 42 * (1 + square / 72))))
    else
      x = sqrt(square)
      decay = exp(-x)
      coupling = 2 * x * decay / (1 - decay**2)
      weight = (1 - decay) / ((1 + decay) * x)
      bulge = (1 - 2 * weight) / square
    end if
  end subroutine layer_functions
end module rotary
