# Make .venv with the given extras, unless it is up to date. Returns its folder of programs.
param([Parameter(Mandatory = $true)][string[]] $Extras)

$root = Split-Path -Parent $PSScriptRoot
$wanted = $Extras -join ','
$venv = Join-Path $root '.venv'
$bin = Join-Path $venv $(if ($env:OS -eq 'Windows_NT') { 'Scripts' } else { 'bin' })
$project = Join-Path $root 'pyproject.toml'
$stamp = Join-Path $venv "installed-$wanted"

# Windows PowerShell would otherwise stop at a program's first line on standard error.
$ErrorActionPreference = 'Continue'

function Find-Python {
    # Each is tried, because Windows has a python.exe that only opens its app store.
    foreach ($candidate in @($env:PYTHON, 'py', 'python', 'python3')) {
        if ($candidate -and (Get-Command $candidate -ErrorAction SilentlyContinue)) {
            & $candidate -c 'import sys; sys.exit(sys.version_info < (3, 11))' *> $null
            if ($LASTEXITCODE -eq 0) { return $candidate }
        }
    }
    throw 'tlsumo needs Python 3.11 or newer. Install it, or name it in $env:PYTHON.'
}

$isCurrent = (Test-Path -LiteralPath $stamp) -and
    ((Get-FileHash -LiteralPath $stamp).Hash -eq (Get-FileHash -LiteralPath $project).Hash)
if (-not $isCurrent) {
    [Console]::Error.WriteLine("Installing tlsumo in $venv")
    if (-not (Test-Path -LiteralPath (Join-Path $venv 'pyvenv.cfg'))) {
        $python = Find-Python
        & $python -m venv $venv | Out-Host
        if ($LASTEXITCODE -ne 0) { throw "Could not create $venv. Delete it and try again." }
    }
    $package = '{0}[{1}]' -f $root, $wanted
    & (Join-Path $bin 'python') -m pip install --quiet --disable-pip-version-check -e $package | Out-Host
    if ($LASTEXITCODE -ne 0) { throw 'Could not install tlsumo. See docs/guides/installing.md.' }
    Copy-Item -LiteralPath $project -Destination $stamp -ErrorAction Stop
}
$bin
