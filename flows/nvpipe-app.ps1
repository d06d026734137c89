# The app and the nightly run on Windows: a task that starts with the machine, whether or not anyone signs in.
# In PowerShell, as an administrator:
#   .\nvpipe-app.ps1 -Nvpipe C:\nvpipe\.venv\Scripts\nvpipe.exe -Workspace C:\bakery
# For phones in the shop, add -Address 0.0.0.0: see docs/app.md. `Unregister-ScheduledTask nvpipe` removes the task.
param(
    [Parameter(Mandatory)] [string] $Nvpipe,
    [Parameter(Mandatory)] [string] $Workspace,
    [string] $Address = "127.0.0.1",
    [int] $Port = 8470
)
$ErrorActionPreference = "Stop"

$action = New-ScheduledTaskAction -Execute (Resolve-Path $Nvpipe).Path -WorkingDirectory (Resolve-Path $Workspace).Path `
    -Argument "serve --host $Address --port $Port"
# The second trigger starts it again if it has stopped, and does nothing while it runs.
$triggers = @(
    New-ScheduledTaskTrigger -AtStartup
    New-ScheduledTaskTrigger -Once -At (Get-Date) -RepetitionInterval (New-TimeSpan -Minutes 5)
)
# Without these, Windows ends a task after three days or on battery, and gives it a low priority.
$settings = New-ScheduledTaskSettingsSet -ExecutionTimeLimit ([TimeSpan]::Zero) -MultipleInstances IgnoreNew `
    -AllowStartIfOnBatteries -DontStopIfGoingOnBatteries -Priority 5
$principal = New-ScheduledTaskPrincipal -UserId "$env:USERDOMAIN\$env:USERNAME" -LogonType S4U

Register-ScheduledTask -TaskName nvpipe -Action $action -Trigger $triggers -Settings $settings -Principal $principal -Force
if ($Address -ne "127.0.0.1") {
    New-NetFirewallRule -DisplayName nvpipe -Direction Inbound -Protocol TCP -LocalPort $Port -Profile Private -Action Allow
}
Start-ScheduledTask -TaskName nvpipe
