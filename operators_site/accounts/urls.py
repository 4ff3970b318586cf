from django.contrib.auth import views as auth
from django.urls import path

from operators_site.accounts.views import members, profile, tokens

app_name = "accounts"
urlpatterns = [
    path("", profile.profile, name="profile"),
    path("login/", auth.LoginView.as_view(), name="login"),
    path("logout/", auth.LogoutView.as_view(), name="logout"),
    path("switch/", profile.switch_operator, name="switch"),
    path("password/", profile.ChangePassword.as_view(), name="password_change"),
    path("reset/", profile.ResetPassword.as_view(), name="password_reset"),
    path("reset/sent/", auth.PasswordResetDoneView.as_view(), name="password_reset_done"),
    path("reset/<uidb64>/<token>/", profile.SetNewPassword.as_view(), name="password_reset_confirm"),
    path("members/", members.members, name="members"),
    path("members/<uuid:pk>/role/", members.change_role, name="change_role"),
    path("members/<uuid:pk>/remove/", members.remove_member, name="remove_member"),
    path("operator/rename/", members.rename_operator, name="rename_operator"),
    path("invitations/<uuid:pk>/withdraw/", members.withdraw_invitation, name="withdraw_invitation"),
    path("join/<slug:secret>/", members.join, name="join"),
    path("tokens/", tokens.tokens, name="tokens"),
    path("tokens/<uuid:pk>/revoke/", tokens.revoke_token, name="revoke_token"),
]
