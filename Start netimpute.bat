@echo off
rem Double-click on Windows. The first start sets everything up.
setlocal
set "PYTHON=py"
py -c "" >nul 2>nul || set "PYTHON=python"
%PYTHON% -c "" >nul 2>nul || goto nopython
%PYTHON% "%~dp0start.py" %* || goto failed
exit /b 0

:nopython
echo Python is not installed. Install it from python.org, then double-click this file again.

:failed
pause
exit /b 1
